// Stop rules, after "Distance Adaptive Beam Search for Provably Accurate Graph-Based Nearest
// Neighbor Search" (Al-Jazzazi, Diwan, Gou, Musco, Musco and Suel).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "unalike/graphs.h"

namespace unalike {

// Any stop rule, as the numbers that a walk tests. Its `depth` nearest items are settled once it
// has expanded every item up to limit(key of the nearest, key of the width(depth)-th nearest).
struct StopCondition {
  std::size_t lead = 0;  // how much wider the beam is than the depth
  float gamma = 0;
  bool from_nearest = false;            // Adaptive's second variant
  float key_offset = 0;                 // see Probe::key_offset
  std::size_t longest_lead = SIZE_MAX;  // the most items by which gamma may widen the beam
  float share = 1;            // below 1, the beam is only this share of the depth, and has no lead
  std::size_t narrowest = 1;  // but it is at least this wide
  bool escapes_clumps = false;  // a layered graph may look further first: see clumps.h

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
[[nodiscard]] StopCondition stop_condition_of(const StopRule& rule, std::size_t k);

}  // namespace unalike
