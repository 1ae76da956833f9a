#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "store/slot.h"
#include "support/array.h"

namespace unalike {

// A distinct value of one attribute: its row in the column's dictionary.
using ValueId = std::uint32_t;
inline constexpr ValueId kNoValue = kNoSlot;

// The values that each slot has of one attribute. Copies share the arrays, which are only appended
// to. New values for old slots lie beside them, until there are enough to pay for new arrays.
struct ValueLists {
  // One id a slot (kNoValue if missing), until a list of several arrives. From then on `ends` marks
  // where each slot's ids end.
  Array<ValueId> ids;
  Array<std::uint64_t> ends;
  // For each slot, 1 if its number was given as a float, or its strings as a list.
  Array<std::uint8_t> forms;
  std::size_t missing = 0;  // slots with no value
  std::size_t plain = 0;    // slots with a value and the form 0

  [[nodiscard]] std::size_t size() const { return forms.size(); }
  [[nodiscard]] std::size_t bytes() const { return ids.bytes() + ends.bytes() + forms.bytes(); }
  [[nodiscard]] bool single_valued() const { return ends.empty(); }

  // Distinct ids; none for a missing value.
  [[nodiscard]] std::span<const ValueId> of(Slot slot) const {
    return may_be_replaced(slot) ? look_up(slot) : stored(slot);
  }
  // The one id, or kNoValue. The lists must be single-valued.
  [[nodiscard]] ValueId only(Slot slot) const {
    if (may_be_replaced(slot)) [[unlikely]] {
      const std::span<const ValueId> own = look_up(slot);
      return own.empty() ? kNoValue : own[0];
    }
    return ids[slot];
  }
  [[nodiscard]] bool form(Slot slot) const;

  void push_back(std::span<const ValueId> own, bool form);
  // Gives each of these distinct slots its row of `rows`. Leaves earlier copies as they were.
  void replace(std::span<const Slot> slots, const ValueLists& rows);
  // Sets `missing` and `plain`, after the arrays were set directly.
  void recount();

 private:
  struct Replacements;

  [[nodiscard]] bool may_be_replaced(Slot slot) const {
    return !marks_.empty() && ((marks_[(slot / 64) & (marks_.size() - 1)] >> (slot % 64)) & 1) != 0;
  }
  [[nodiscard]] std::span<const ValueId> stored(Slot slot) const {
    if (single_valued()) {
      return {&ids[slot], ids[slot] == kNoValue ? 0U : 1U};
    }
    const std::uint64_t start = slot == 0 ? 0 : ends[slot - 1];
    return {ids.data() + start, ends[slot] - start};
  }
  [[nodiscard]] std::span<const ValueId> look_up(Slot slot) const;
  void fold_replacements();

  std::shared_ptr<const Replacements> replacements_;
  // Of `replacements_`: a bit for each replaced slot, modulo a power of two, which spares most
  // other slots the search.
  std::span<const std::uint64_t> marks_;
};

}  // namespace unalike
