// Seeded vectors for tests, and float64 answers to judge results by.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <variant>
#include <vector>

#include "kernels/reference.h"
#include "support/random.h"
#include "unalike/unalike.h"

namespace unalike::clouds {

// Near a subspace of up to 8 dimensions, as real data is, around (centre, centre, ...).
inline std::vector<float> cloud(std::size_t count, std::size_t dim, std::uint64_t seed,
                                double centre = 0) {
  Random random(seed);
  std::vector<float> values;
  std::vector<double> point(8);
  for (std::size_t row = 0; row < count; ++row) {
    std::ranges::generate(point, [&] { return 2 * random.uniform() - 1; });
    for (std::size_t i = 0; i < dim; ++i) {
      values.push_back(static_cast<float>(centre + point[i % 8] + random.uniform() / 8));
    }
  }
  return values;
}

inline std::vector<double> distances_from(std::span<const float> query, VectorsView items) {
  std::vector<double> distances(items.rows());
  for (std::size_t row = 0; row < items.rows(); ++row) {
    distances[row] = reference::l2(query.data(), items.row(row).data(), items.dim);
  }
  return distances;
}

inline double sum_of(const Result& result) {
  return std::accumulate(result.distances.begin(), result.distances.end(), 0.0);
}

// The share of the true ten nearest that default searches find.
inline double recall(const Index& index, VectorsView items, VectorsView queries) {
  double found = 0;
  for (std::size_t i = 0; i < queries.rows(); ++i) {
    std::vector<double> truth = distances_from(queries.row(i), items);
    std::nth_element(truth.begin(), truth.begin() + 9, truth.end());
    for (const float distance : index.search(queries.row(i)).distances) {
      found += distance <= truth[9] * (1 + 1e-5) ? 1 : 0;
    }
  }
  return found / 10 / static_cast<double>(queries.rows());
}

}  // namespace unalike::clouds
