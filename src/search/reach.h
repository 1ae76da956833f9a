// Stop rules, after "Distance Adaptive Beam Search for Provably Accurate Graph-Based Nearest
// Neighbor Search" (Al-Jazzazi, Diwan, Gou, Musco, Musco and Suel).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "unalike/graphs.h"

namespace unalike {

// How far a walk must look before its j nearest items count as settled: it expands every item up
// to limit(key of the nearest, key of the (j + lead)-th nearest).
struct Reach {
  std::size_t lead = 0;
  float gamma = 0;
  bool from_nearest = false;  // Adaptive's second variant
  float key_offset = 0;       // see Probe::key_offset

  [[nodiscard]] float limit(float nearest, float last) const {
    if (from_nearest) {
      const float distance = root(nearest) + gamma * root(last);
      return std::max(distance * distance - key_offset, nearest);
    }
    return last + std::max(last + key_offset, 0.0F) * gamma * (2 + gamma);
  }

 private:
  [[nodiscard]] float root(float key) const { return std::sqrt(std::max(key + key_offset, 0.0F)); }
};

// Throws for a width of 0, a negative gamma or an unknown variant.
[[nodiscard]] Reach reach_of(const StopRule& rule, std::size_t k);

}  // namespace unalike
