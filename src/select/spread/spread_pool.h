#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "select/feed.h"
#include "store/vectors.h"

namespace unalike {

// The items that Spread chooses among, known by their places, and the keys (see vectors.h) between
// them. Keys are remembered while they fit in memory.
class SpreadPool {
 public:
  using Place = std::uint32_t;
  static constexpr Place kNowhere = kNoSlot;

  SpreadPool(const Feed& feed, const VectorStore& vectors, std::span<const Candidate> items);

  [[nodiscard]] const Feed& feed() const { return feed_; }
  [[nodiscard]] std::size_t size() const { return items_.size(); }
  [[nodiscard]] const Candidate& operator[](Place place) const { return items_[place]; }
  // kNowhere for an item outside the pool.
  [[nodiscard]] Place place_of(Slot slot) const;

  // `from` should be the one that is asked about more often.
  [[nodiscard]] float key(Place from, Place to);
  // To the nearest shown item; kFar if there is none.
  [[nodiscard]] float key_to_shown(Place place);
  // The smallest key within a set, or from it to a shown item.
  [[nodiscard]] float spread(std::span<const Place> set);

  // The work done so far, in about the time of one pair distance.
  [[nodiscard]] double work() const { return work_; }
  void charge(double work);

 private:
  [[nodiscard]] float measure(Slot a, Slot b);

  const Feed& feed_;
  const VectorStore& vectors_;
  std::span<const Candidate> items_;
  std::unordered_map<Slot, Place> places_;
  std::vector<std::vector<float>> rows_;  // empty until first asked for; NaN where not yet known
  std::vector<float> to_shown_;
  std::size_t stored_ = 0;
  double work_ = 0;
  double next_poll_ = 0;
};

}  // namespace unalike
