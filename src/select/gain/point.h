// How objectives see an item when they ask what it is like: under l2 as its vector, and under
// cosine and ip as its direction.
#pragma once

#include <cmath>

#include "kernels/reference.h"
#include "store/vectors.h"

namespace unalike {

// The point is factor * values. A vector with no direction is the origin.
[[nodiscard]] inline Origin point_of(const VectorStore& vectors, Slot slot) {
  Origin point = vectors.origin(slot);
  if (vectors.metric == Metric::ip) {
    constexpr double kUnderflow = 1e-30;
    double squares = vectors.math->dot(point.values, point.values, vectors.dim);
    if (squares < kUnderflow) {
      squares = reference::dot(point.values, point.values, vectors.dim);
    }
    const double length = std::sqrt(squares);
    point.factor = length < kUnderflow ? 0 : static_cast<float>(1 / length);
  }
  return point;
}

[[nodiscard]] inline float squared_distance(const VectorStore& vectors, Origin from, Slot slot) {
  return vectors.metric == Metric::ip ? vectors.squared_chord(from, point_of(vectors, slot))
                                      : vectors.key(from, slot);
}

}  // namespace unalike
