#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace unalike {

// An item's position in every column. Items are only ever appended, and compaction keeps their
// order, so the lower slot is the item added first.
using Slot = std::uint32_t;
inline constexpr Slot kNoSlot = std::numeric_limits<Slot>::max();

inline constexpr float kFar = std::numeric_limits<float>::infinity();

// An item and how far it is from some vector. Ties go to the item added first.
template <class Distance>
struct ItemAt {
  Slot slot;
  Distance distance;

  friend bool operator<(const ItemAt& a, const ItemAt& b) {
    return a.distance != b.distance ? a.distance < b.distance : a.slot < b.slot;
  }
};

using Candidate = ItemAt<double>;  // for an answer: see query_distance.h
using Neighbour = ItemAt<float>;   // of another item, in a build

[[nodiscard]] inline std::vector<Slot> slots_of(std::span<const Candidate> items) {
  std::vector<Slot> slots(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) {
    slots[i] = items[i].slot;
  }
  return slots;
}

// The least float32 that is not below `value`, so that a bound stays one.
[[nodiscard]] inline float float_above(double value) {
  const auto nearest = static_cast<float>(value);
  return nearest < value ? std::nextafter(nearest, kFar) : nearest;
}

}  // namespace unalike
