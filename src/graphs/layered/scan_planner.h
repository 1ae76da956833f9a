#pragma once

#include <cstddef>

#include "stream/query.h"
#include "stream/stop_condition.h"
#include "stream/stream.h"

namespace unalike {

// Weighs the rest of a walk against a scan of the items that a query admits. A walk costs more the
// fewer items pass, and a scan less.
class ScanPlanner {
 public:
  explicit ScanPlanner(const Query& query);

  // Whether so few items pass the filter that a walk would not pay even for the first.
  [[nodiscard]] bool needs_no_walk() const;
  // Whether to scan for the next `count` items, after a walk that has measured `measured`.
  [[nodiscard]] bool scan_is_cheaper(std::size_t count, std::size_t measured,
                                     const FullGroups* full);
  // The stop rule for a walk that has taken `taken` items and found `wanted` of them wanted. Where
  // the items that pass lie far away, few edges lead to them, so the walk must look further ahead.
  [[nodiscard]] StopCondition widened(StopCondition stop, std::size_t taken,
                                      std::size_t wanted) const;

 private:
  [[nodiscard]] double cost_of_measuring(double items) const;
  // `share` is that of all slots which are wanted.
  [[nodiscard]] double walk_cost(std::size_t count, double share) const;
  [[nodiscard]] double scan_cost(double share, const FullGroups* full) const;
  [[nodiscard]] double sampled_share(const FullGroups* full) const;

  const Contents& contents_;
  const Admission& admission_;
  double slots_;
  double listed_;      // the slots that a scan looks at
  double next_check_;  // the walk's cost at which a scan is next considered
};

}  // namespace unalike
