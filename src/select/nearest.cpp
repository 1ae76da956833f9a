#include <algorithm>
#include <unordered_map>

#include "select/greedy.h"
#include "select/solver/optimal.h"

namespace unalike {
namespace {

Selection best_possible(std::vector<Candidate> items, std::size_t k, Reason reason) {
  if (items.size() < k) {
    return {std::move(items), Status::incomplete, reason};
  }
  return {.items = std::move(items), .gap = 0.0};
}

// The nearest items of each group, up to its cap, whatever order they arrive in.
class GroupLeaders {
 public:
  explicit GroupLeaders(Feed& feed) : feed_(feed), column_(*feed.rules().caps[0].column) {}

  void offer(Candidate item) {
    if (column_.groups_of(item.slot).empty()) {
      items_.push_back(item);
      return;
    }
    const GroupId group_id = column_.groups_of(item.slot)[0];
    const std::size_t room = feed_.shown().room(0, group_id);
    std::vector<std::size_t>& group = places_[group_id];
    const auto nearer = [&](std::size_t a, std::size_t b) { return items_[a] < items_[b]; };
    if (group.size() < room) {
      group.push_back(items_.size());
      items_.push_back(item);
    } else if (item < items_[group.front()]) {
      std::ranges::pop_heap(group, nearer);
      items_[group.back()] = item;
    } else {
      return;
    }
    std::ranges::push_heap(group, nearer);
    if (group.size() == room) {
      feed_.close_group(group_id, items_[group.front()].distance);
    }
  }

  [[nodiscard]] std::vector<Candidate>& items() { return items_; }

 private:
  Feed& feed_;
  const Column& column_;
  std::vector<Candidate> items_;
  std::unordered_map<GroupId, std::vector<std::size_t>> places_;  // heaps, farthest first
};

// Under a lone cap with one value an item the greedy choice is optimal, and the stream may skip
// each group once it is full.
Selection select_per_group(Feed& feed, std::size_t k) {
  GroupLeaders leaders(feed);
  std::vector<Candidate>& items = leaders.items();
  std::vector<Candidate> batch;
  // Early batches are small, so that a dominant group is closed before much of it is measured.
  for (std::size_t step = 8; items.size() < k && !feed.ended() && !feed.all_groups_closed();
       step *= 2) {
    step = std::min(step, k - items.size());
    batch.clear();
    feed.pull(step, batch);
    for (const Candidate& item : batch) {
      leaders.offer(item);
    }
  }
  std::sort(items.begin(), items.end());
  return best_possible(std::move(items), k, feed.end_reason());
}

// The best set that holds the nearest item is that item and the best set of the rest beside it.
Selection select_with_nearest(Feed& feed, std::size_t k, double budget) {
  // A walk that is asked for one item looks less far, and misses the nearest more often.
  constexpr std::size_t kDeepestLook = 64;
  std::vector<Candidate> first;
  feed.pull(std::min(k, kDeepestLook), first);
  if (first.empty()) {
    return best_possible({}, k, feed.end_reason());
  }
  const Candidate nearest = feed.pin_nearest(first);
  feed.put_back(first);
  Selection selection = select_optimal(feed, k - 1, budget);
  std::vector<Candidate>& items = selection.items;
  items.insert(std::lower_bound(items.begin(), items.end(), nearest), nearest);
  return selection;
}

class Nearest final : public Objective {
 public:
  explicit Nearest(const Problem& problem) : problem_(problem) {}

  Selection select(Feed& feed) const override {
    const Constraints& constraints = problem_.constraints;
    const std::size_t k = problem_.options.k;
    if (constraints.empty()) {
      std::vector<Candidate> items;
      feed.pull(k, items);
      if (!std::is_sorted(items.begin(), items.end())) {
        std::sort(items.begin(), items.end());
      }
      return best_possible(std::move(items), k, feed.end_reason());
    }
    if (constraints.greedy()) {
      return select_greedy(feed, k);
    }
    if (!constraints.needs_solver()) {
      return select_per_group(feed, k);
    }
    // The other methods keep the nearest item anyway.
    return problem_.options.keep_nearest ? select_with_nearest(feed, k, problem_.budget())
                                         : select_optimal(feed, k, problem_.budget());
  }

 private:
  const Problem& problem_;
};

}  // namespace

std::unique_ptr<Objective> nearest_objective(const Problem& problem) {
  return std::make_unique<Nearest>(problem);
}

}  // namespace unalike
