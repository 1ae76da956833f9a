#pragma once

#include <cstdint>
#include <span>

#include "store/slot.h"
#include "support/array.h"

namespace unalike {

// The slots of removed items. They stay in the graph as waypoints until the next compaction.
struct Tombstones {
  Array<std::uint64_t> words;  // a bit a slot; slots past the end are live
  std::size_t count = 0;

  [[nodiscard]] bool contains(Slot slot) const {
    return slot / 64 < words.size() && ((words[slot / 64] >> (slot % 64)) & 1) != 0;
  }

  // Leaves earlier copies as they were.
  void insert(std::span<const Slot> slots) {
    if (slots.empty()) {
      return;
    }
    words.reallocate(words.size());
    for (const Slot slot : slots) {
      if (slot / 64 >= words.size()) {
        words.append(slot / 64 + 1 - words.size(), 0);
      }
      count += contains(slot) ? 0 : 1;
      words.mutable_data()[slot / 64] |= std::uint64_t{1} << (slot % 64);
    }
  }
};

}  // namespace unalike
