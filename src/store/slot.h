#pragma once

#include <cstdint>
#include <limits>

namespace unalike {

// An item's position in every column. Items are only ever appended, and compaction keeps their
// order, so the lower slot is the item added first.
using Slot = std::uint32_t;
inline constexpr Slot kNoSlot = std::numeric_limits<Slot>::max();

inline constexpr float kFar = std::numeric_limits<float>::infinity();

// An item and how far it is from some vector. Ties go to the item added first.
struct Candidate {
  Slot slot;
  float distance;

  friend bool operator<(const Candidate& a, const Candidate& b) {
    return a.distance != b.distance ? a.distance < b.distance : a.slot < b.slot;
  }
};

}  // namespace unalike
