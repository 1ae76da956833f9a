// Learning a threshold as in "LotusFilter: Fast Diverse Nearest Neighbor Search via a Learned
// Cutoff Table" (Matsui). The paper brackets the minimum. But a greedy answer stays the same until
// the threshold passes its closest pair, so here every threshold of a fine grid is scored, with one
// greedy pass for each change.
#pragma once

#include <span>
#include <vector>

#include "tuning/samples.h"

namespace unalike {

// The objective at each of the rising `thresholds`, summed over the queries. `pools` are their
// candidates, nearest first. An answer that comes up short is filled as CutoffTable fills it.
[[nodiscard]] std::vector<double> score_thresholds(const SampleQueries& queries,
                                                   std::span<const Answer> pools,
                                                   std::span<const double> thresholds,
                                                   std::size_t k, double relevance);

}  // namespace unalike
