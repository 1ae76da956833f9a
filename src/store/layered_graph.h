#pragma once

#include <cstdint>
#include <span>

#include "store/slot.h"
#include "support/array.h"

namespace unalike {

// Rows of `degree` edges each. A row's unused cells come last and hold kNoSlot.
struct EdgeTable {
  std::size_t degree = 1;
  Array<Slot> cells;

  [[nodiscard]] std::size_t rows() const { return cells.size() / degree; }
  [[nodiscard]] std::span<const Slot> row(std::size_t i) const {
    return {&cells[i * degree], degree};
  }
};

// Every item has edges in the bottom layer. A few also stand in sparser layers above it, which
// lead a search from `entry` to the query's neighbourhood.
struct LayeredGraph {
  EdgeTable bottom;                 // a row a slot
  EdgeTable upper;                  // each slot's rows for levels 1, 2, ..., one slot after another
  Array<std::uint32_t> upper_ends;  // for each slot, where its rows in `upper` end
  Slot entry = kNoSlot;             // an item of the greatest height
  Slot root = kNoSlot;              // every item can be reached from it in the bottom layer

  [[nodiscard]] std::size_t size() const { return upper_ends.size(); }
  [[nodiscard]] std::size_t bytes() const {
    return bottom.cells.bytes() + upper.cells.bytes() + upper_ends.bytes();
  }

  // How many upper layers hold the item. An edge in a layer leads only to items of that layer.
  [[nodiscard]] std::size_t height(Slot slot) const { return upper_ends[slot] - upper_start(slot); }
  // The item's row in `bottom` for level 0, else in `upper`.
  [[nodiscard]] std::size_t row_number(Slot slot, std::size_t level) const {
    return level == 0 ? slot : upper_start(slot) + level - 1;
  }
  [[nodiscard]] std::span<const Slot> edges(Slot slot, std::size_t level) const {
    return (level == 0 ? bottom : upper).row(row_number(slot, level));
  }

  // Throws FileFormatError unless it has rows for `slots` items, whose edges all lead to items.
  void require_sound_rows(std::size_t slots) const;

 private:
  [[nodiscard]] std::size_t upper_start(Slot slot) const {
    return slot == 0 ? 0 : upper_ends[slot - 1];
  }
};

}  // namespace unalike
