// The set with the greatest smallest pair distance. It starts from the farthest-first set of
// "Heuristic and Special Case Algorithms for Dispersion Problems" (Ravi, Rosenkrantz and Tayi).
#pragma once

#include <optional>

#include "select/feed.h"
#include "store/vectors.h"

namespace unalike {

struct SpreadSettings {
  std::optional<double> radius;
  // Without a radius, how many candidates to choose among. It doubles while hard rules are not
  // found to allow k of them.
  std::size_t pool;
  // For improving the farthest-first set and proving it best. Empty for the greedy method.
  std::optional<double> budget;
};

[[nodiscard]] Selection select_spread(Feed& feed, std::size_t k, const VectorStore& vectors,
                                      const SpreadSettings& settings);

}  // namespace unalike
