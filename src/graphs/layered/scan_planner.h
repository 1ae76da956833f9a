#pragma once

#include <cstddef>

#include "stream/query.h"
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

 private:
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
