#include "select/solver/exact_search.h"

#include <algorithm>
#include <limits>

namespace unalike {
namespace {

constexpr double kEndless = std::numeric_limits<double>::infinity();

Position first_of(std::span<const Word> set) {
  for (std::size_t word = 0; word < set.size(); ++word) {
    if (set[word] != 0) {
      return lowest(set[word], word);
    }
  }
  return kNoPosition;
}

}  // namespace

void ExactSearch::restart() {
  chosen_.clear();
  room_.clear();
  for (const Pool::Group& group : pool_.groups()) {
    room_.push_back(group.room);
  }
  cover_.count_by_group(best_.relaxed());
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
  root.bounded = false;
  root_bound_ = least_cost(root, 0, 0);
  root_untouched_ = true;
  done_ = false;
}

// A bound for the node, given that `late` of its further items are no nearer than `late_distance`.
Cost ExactSearch::least_cost(const Node& node, std::size_t late, float late_distance) const {
  const std::size_t count = node.bounds.size();
  double sum = node.sum;
  for (std::size_t i = 0; i < count; ++i) {
    sum += i + late >= count ? std::max(node.bounds[i], late_distance) : node.bounds[i];
  }
  return best_.price(chosen_.size() + count, sum);
}

void ExactSearch::bound(Node& node, double deadline) {
  const Cost best = best_.relaxed_cost();
  const double cutoff = best.missing == 0 ? best.sum - node.sum : kEndless;
  node.bounded = cover_.bound(node.free, need(), room_, cutoff, deadline, node.bounds);
  if (root_untouched_) {
    root_bound_ = std::max(root_bound_, least_cost(node, 0, 0));
  }
  if (node.bounded && best.missing == 0 && node.bounds.size() == need()) {
    // Beside the best that the other places can get, items past this are too far for the last.
    const double horizon = best.sum - least_cost(node, 0, 0).sum + node.bounds.back();
    const std::size_t end = std::min(pool_.count_below(horizon), 64 * node.free.size());
    node.free.resize(words_for(end));
    if (end != 0) {
      node.free.back() &= bits_below(end, node.free.size() - 1);
    }
  }
}

// The nearest free item that conflicts with the skipped one, or kNoPosition.
Position ExactSearch::first_blocker(const Node& node, const Skipped& skipped) {
  for (std::size_t word = skipped.item / 64; word < node.free.size(); ++word) {
    if (const Word blockers = pool_.conflicts(skipped.item, word, node.free[word]); blockers != 0) {
      return lowest(blockers, word);
    }
  }
  return kNoPosition;
}

// The item to branch on, or kNoPosition if the node can give nothing better.
Position ExactSearch::pick(Node& node) {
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

bool ExactSearch::groups_can_fill(const Node& node, Position item) const {
  return std::ranges::any_of(pool_.groups_of(item), [&](std::uint32_t group) {
    const auto is_free = [&](Position member) {
      return member / 64 < node.free.size() && holds(node.free.data(), member);
    };
    const auto others = std::ranges::count_if(pool_.groups()[group].members, is_free);
    return room_[group] < need() && static_cast<std::size_t>(others) >= room_[group];
  });
}

// Descends into the branch that takes the item, and leaves the node as the branch that does not.
void ExactSearch::choose(Position item) {
  nodes_.resize(std::max(nodes_.size(), chosen_.size() + 2));
  Node& node = nodes_[chosen_.size()];
  Node& child = nodes_[chosen_.size() + 1];
  root_untouched_ = false;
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
  // The others of a choice that holds the item are a choice of one fewer from this node.
  child.bounds.assign(node.bounds.begin(), node.bounds.end() - 1);
  child.bounded = false;
  child.free.assign(node.free.begin(), child.bounds.empty() ? node.free.begin() : node.free.end());
  if (!child.free.empty()) {
    const Pool::Cell* row = pool_.learn(item, child.free);
    for (std::size_t word = 0; word < child.free.size(); ++word) {
      child.free[word] &= ~row[word].conflicts;
    }
  }

  if (nearest) {
    node.bounded = false;
    // A group that fills up can block the item too, so then it needs no blockers.
    if (!groups_can_fill(node, item)) {
      node.skipped.push_back({item, 2});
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

void ExactSearch::undo_choice() {
  for (const std::uint32_t group : pool_.groups_of(chosen_.back())) {
    ++room_[group];
  }
  chosen_.pop_back();
}

bool ExactSearch::run(double deadline) {
  while (!done_ && pool_.work() < deadline) {
    Node& node = nodes_[chosen_.size()];
    const auto promising = [&] {
      return !node.bounds.empty() && least_cost(node, 0, 0) < best_.relaxed_cost();
    };
    const Position item = promising() ? pick(node) : kNoPosition;
    if (item == kNoPosition) {
      done_ = chosen_.empty();
      if (!done_) {
        undo_choice();
      }
    } else if (!node.bounded) {
      bound(node, deadline);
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
