// Finding where near-copies end and different items begin.
//
// Around each query, every item is linked to the most alike of the items that are nearer to the
// query. Near-copies make short links and different items long ones, so the limit lies in a gap of
// the links' lengths. Only ratios of lengths count, so the scale of the vectors does not matter.
#pragma once

#include <cstddef>

#include "tuning/samples.h"
#include "unalike/tuning.h"

namespace unalike {

// Any threshold within `slack` of `value` serves as well.
struct LooseThreshold {
  double value;
  double slack;
};

struct CopyThresholds {
  Copies found;
  LooseThreshold exact;  // parts exact copies and nothing else that was seen
  LooseThreshold near;   // parts near-copies too; the same as `exact` if none were found
};

// Under ip, the thresholds hold for the copies among each query's nearest `candidates`. A limit on
// the dot product that parted the copies of every short vector would part all long vectors too.
[[nodiscard]] CopyThresholds find_copies(const SampleQueries& queries, std::size_t candidates);

}  // namespace unalike
