// Stop rules, after "Distance Adaptive Beam Search for Provably Accurate Graph-Based Nearest
// Neighbor Search" (Al-Jazzazi, Diwan, Gou, Musco, Musco and Suel).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "unalike/graphs.h"

namespace unalike {

// How far a walk must look before its j nearest items count as settled: it expands every item up
// to limit(key of the nearest, key of the width(j)-th nearest).
struct Reach {
  std::size_t lead = 0;
  float gamma = 0;
  bool from_nearest = false;            // Adaptive's second variant
  float key_offset = 0;                 // see Probe::key_offset
  std::size_t longest_lead = SIZE_MAX;  // bounds what gamma may add
  // With no lead, a walk may also expand only a share of the items that it hands on.
  float share = 1;
  std::size_t narrowest = 1;

  [[nodiscard]] std::size_t width(std::size_t depth) const {
    if (share == 1) {
      return depth + lead;
    }
    return std::min(
        depth, std::max(narrowest, static_cast<std::size_t>(share * static_cast<float>(depth))));
  }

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
