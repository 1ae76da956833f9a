#include "select/solver/branch_and_bound.h"

#include <algorithm>

namespace unalike {
namespace {

constexpr std::size_t kBlockersOfSkipped = 2;

Position first_of(std::span<const Word> set) {
  for (std::size_t word = 0; word < set.size(); ++word) {
    if (set[word] != 0) {
      return lowest(set[word], word);
    }
  }
  return kNoPosition;
}

}  // namespace

void BranchAndBound::restart() {
  chosen_.clear();
  room_.clear();
  for (const Pool::Group& group : pool_.groups()) {
    room_.push_back(group.room);
  }
  cover_.find_binding_groups(best_.relaxed());
  nodes_.resize(std::max<std::size_t>(nodes_.size(), 1));
  Node& root = nodes_[0];
  root.free.resize(pool_.words());
  for (std::size_t word = 0; word < pool_.words(); ++word) {
    root.free[word] = bits_below(pool_.size(), word);
  }
  root.skipped.clear();
  root.bounds.clear();
  for (std::size_t i = 0; i < std::min(best_.k(), pool_.size()); ++i) {
    root.bounds.push_back(pool_[i].distance);
  }
  root.bounds_fresh = false;
  root_bound_ = least_cost(root, 0, 0);
  before_first_branch_ = true;
  done_ = false;
}

// A lower bound for the node, if `far_count` of the items to come are at `far_distance` or beyond.
Cost BranchAndBound::least_cost(const Node& node, std::size_t far_count,
                                double far_distance) const {
  const std::size_t count = node.bounds.size();
  double sum = node.sum;
  for (std::size_t i = 0; i < count; ++i) {
    sum += i + far_count >= count ? std::max(node.bounds[i], far_distance) : node.bounds[i];
  }
  return best_.relaxed_cost_of(chosen_.size() + count, sum);
}

void BranchAndBound::bound(Node& node, double work_limit) {
  const Cost best = best_.relaxed_cost();
  const double cutoff = best.missing == 0 ? best.sum - node.sum : kFar;
  node.bounds_fresh = cover_.bound(node.free, need(), room_, cutoff, work_limit, node.bounds);
  if (before_first_branch_) {
    root_bound_ = std::max(root_bound_, least_cost(node, 0, 0));
  }
  if (node.bounds_fresh && best.missing == 0 && node.bounds.size() == need()) {
    // An item this far loses to the incumbent even if all the others meet their bounds.
    const double horizon = best.sum - least_cost(node, 0, 0).sum + node.bounds.back();
    const std::size_t end = std::min(pool_.count_below(horizon), 64 * node.free.size());
    node.free.resize(words_for(end));
    if (end != 0) {
      node.free.back() &= bits_below(end, node.free.size() - 1);
    }
  }
}

// The nearest free item that conflicts with the skipped one, or kNoPosition.
Position BranchAndBound::first_blocker(const Node& node, const Skipped& skipped) {
  for (std::size_t word = skipped.item / 64; word < node.free.size(); ++word) {
    if (const Word blockers = pool_.conflicts(skipped.item, word, node.free[word]); blockers != 0) {
      return lowest(blockers, word);
    }
  }
  return kNoPosition;
}

// The item to branch on, or kNoPosition if the node can give nothing better.
Position BranchAndBound::branching_item(Node& node) {
  if (node.skipped.empty()) {
    return first_of(node.free);
  }
  Position farthest = 0;
  for (const Skipped& skipped : node.skipped) {
    const Position blocker = first_blocker(node, skipped);
    if (blocker == kNoPosition || skipped.blockers > node.bounds.size() ||
        least_cost(node, skipped.blockers, pool_[blocker].distance) >= best_.relaxed_cost()) {
      return kNoPosition;
    }
    farthest = std::max(farthest, blocker);
  }
  return farthest;
}

bool BranchAndBound::groups_can_fill(const Node& node, Position item) const {
  return std::ranges::any_of(pool_.groups_of(item), [&](std::uint32_t group) {
    const auto is_free = [&](Position member) {
      return member / 64 < node.free.size() && holds(node.free.data(), member);
    };
    const auto others = std::ranges::count_if(pool_.groups()[group].members, is_free);
    return room_[group] < need() && static_cast<std::size_t>(others) >= room_[group];
  });
}

// Descends into the branch that takes the item, and leaves the node as the branch that does not.
void BranchAndBound::choose(Position item) {
  nodes_.resize(std::max(nodes_.size(), chosen_.size() + 2));
  Node& node = nodes_[chosen_.size()];
  Node& child = nodes_[chosen_.size() + 1];
  before_first_branch_ = false;
  const bool nearest = item == first_of(node.free);
  erase(node.free.data(), item);

  child.sum = node.sum + pool_[item].distance;
  child.skipped.clear();
  for (Skipped skipped : node.skipped) {
    skipped.blockers -= pool_.conflicts(skipped.item, item / 64, bit_of(item)) != 0 ? 1 : 0;
    if (skipped.blockers != 0) {
      child.skipped.push_back(skipped);
    }
  }
  // The child's items are a valid subset of this node's, so the bounds hold for them too.
  child.bounds.assign(node.bounds.begin(), node.bounds.end() - 1);
  child.bounds_fresh = false;
  child.free.assign(node.free.begin(), child.bounds.empty() ? node.free.begin() : node.free.end());
  if (!child.free.empty()) {
    const Pool::RowWord* row = pool_.test_against(item, child.free);
    for (std::size_t word = 0; word < child.free.size(); ++word) {
      child.free[word] &= ~row[word].conflicts;
    }
  }

  if (nearest) {
    node.bounds_fresh = false;
    // A group that fills up can block the item too, so then it needs no blockers.
    if (!groups_can_fill(node, item)) {
      node.skipped.push_back({item, kBlockersOfSkipped});
    }
  }
  for (const std::uint32_t group : pool_.groups_of(item)) {
    if (--room_[group] == 0) {
      for (const Position member : pool_.groups()[group].members) {
        if (member / 64 < child.free.size()) {
          erase(child.free.data(), member);
        }
      }
    }
  }
  chosen_.push_back(item);
  best_.offer(chosen_, child.sum);
  pool_.charge_branch(2 * child.free.size() + node.skipped.size() + child.bounds.size());
}

void BranchAndBound::undo_choice() {
  for (const std::uint32_t group : pool_.groups_of(chosen_.back())) {
    ++room_[group];
  }
  chosen_.pop_back();
}

bool BranchAndBound::run(double work_limit) {
  while (!done_ && pool_.work() < work_limit) {
    Node& node = nodes_[chosen_.size()];
    const auto promising = [&] {
      return !node.bounds.empty() && least_cost(node, 0, 0) < best_.relaxed_cost();
    };
    const Position item = promising() ? branching_item(node) : kNoPosition;
    if (item == kNoPosition) {
      done_ = chosen_.empty();
      if (!done_) {
        undo_choice();
      }
    } else if (!node.bounds_fresh) {
      bound(node, work_limit);
    } else {
      choose(item);
    }
  }
  if (done_) {
    root_bound_ = best_.relaxed_cost();
  }
  return done_;
}

}  // namespace unalike
