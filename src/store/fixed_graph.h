#pragma once

#include <cstdint>
#include <span>

#include "store/slot.h"
#include "support/array.h"

namespace unalike {

// The edges of a graph that is built once, in rows of any length.
//
// Copies of one point act as one node: the first has the point's edges and an edge to each other
// copy, and those have only an edge back to it.
//
// A labelled row holds its edges labelled 0 first, and then the rest from the shortest to the
// longest. Almg keeps its edges labelled 0 in the layered graph, as far as they fit.
struct FixedGraph {
  Array<std::uint64_t> ends;  // for each slot, where its row ends
  Array<Slot> targets;
  // For Lmg and Almg: an edge is needed only by queries at least this far from their nearest item,
  // in Euclidean distance (between unit vectors under cosine).
  Array<float> labels;
  Slot entry = kNoSlot;

  [[nodiscard]] std::size_t size() const { return ends.size(); }
  [[nodiscard]] std::size_t bytes() const {
    return ends.bytes() + targets.bytes() + labels.bytes();
  }

  [[nodiscard]] std::span<const Slot> edges(Slot slot) const { return row(targets, slot); }
  [[nodiscard]] std::span<const float> labels_of(Slot slot) const { return row(labels, slot); }

  // Throws FileFormatError unless it has rows for `slots` items, whose edges all lead to items.
  void require_sound_rows(std::size_t slots, bool labelled) const;

 private:
  template <class T>
  [[nodiscard]] std::span<const T> row(const Array<T>& values, Slot slot) const {
    const std::uint64_t start = slot == 0 ? 0 : ends[slot - 1];
    return {values.data() + start, ends[slot] - start};
  }
};

}  // namespace unalike
