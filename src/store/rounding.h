// Proofs are about true distances; these margins carry them over to float32, under l2 and cosine.
#pragma once

#include <cmath>

#include "store/vectors.h"

namespace unalike {

// Bounds the error of a key at full precision, with any kernels.
[[nodiscard]] inline float key_rounding(const VectorStore& vectors, float key) {
  const float share = static_cast<float>(vectors.dim + 16) * 0x1p-22F;
  return vectors.metric == Metric::cosine ? share : share * key + 1e-36F;
}

// The Euclidean length that a distance stands for: between unit vectors under cosine.
[[nodiscard]] inline float length_of(Metric metric, float distance) {
  return metric == Metric::cosine ? std::sqrt(2 * distance) : distance;
}

// A sum of a few lengths, raised by what rounding may have taken from them.
[[nodiscard]] inline float rounded_up(const VectorStore& vectors, float length) {
  if (vectors.metric == Metric::cosine) {
    return length + 6 * std::sqrt(key_rounding(vectors, 0));
  }
  return length * (1 + 4 * key_rounding(vectors, 1)) + 1e-17F;
}

}  // namespace unalike
