// The best set under any hard rules: progressive score search, from "Approximate Diverse k-nearest
// Neighbor Search in Vector Database", with a solver of our own in place of div-A*.
#pragma once

#include "select/objective.h"

namespace unalike {

// Starts from the greedy set and spends up to about `budget` on improving it and proving it best.
[[nodiscard]] Selection select_optimal(Feed& feed, std::size_t k, double budget);

}  // namespace unalike
