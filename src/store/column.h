#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "store/slot.h"
#include "store/strings.h"
#include "unalike/attributes.h"

namespace unalike {

// A distinct value of one attribute: its row in the column's dictionary. Labels are the groups of
// PerGroup.
using Label = std::uint32_t;
inline constexpr Label kNoLabel = kNoSlot;

// One attribute of every item, as labels into a dictionary of its distinct values.
//
// A dictionary entry is a string's bytes; one byte for a boolean; the float64 values of a vector;
// or for a number 'i' and an int64 if it is whole, else 'f' and a float64. So 2 and 2.0 are one.
struct Column {
  enum class Kind : std::uint8_t { empty, boolean, number, string, vector };

  std::string name;
  Kind kind = Kind::empty;
  StringTable dictionary;
  // One label a slot (kNoLabel if missing), until a list of several arrives. From then on `ends`
  // marks where each slot's labels end.
  Array<Label> labels;
  Array<std::uint64_t> ends;
  // For each slot, 1 if its number was given as a float, or its strings as a list.
  Array<std::uint8_t> forms;
  std::size_t unlabelled = 0;  // slots with no value

  [[nodiscard]] std::size_t size() const { return forms.size(); }
  [[nodiscard]] std::size_t bytes() const {
    return dictionary.bytes() + labels.bytes() + ends.bytes() + forms.bytes();
  }
  [[nodiscard]] bool single_valued() const { return ends.empty(); }

  // Distinct labels; none for a missing value.
  [[nodiscard]] std::span<const Label> labels_of(Slot slot) const {
    if (single_valued()) {
      return {&labels[slot], labels[slot] == kNoLabel ? 0U : 1U};
    }
    const std::uint64_t start = slot == 0 ? 0 : ends[slot - 1];
    return {labels.data() + start, ends[slot] - start};
  }

  // `row` is for error messages.
  void push_back(const Value& value, std::size_t row);
  [[nodiscard]] Value at(Slot slot) const;

  // The label of a single value of this column's kind, or kNoLabel if no item has had it.
  [[nodiscard]] Label find(const Value& value) const;
  // Orders a label's value against a number or string of this column's kind.
  [[nodiscard]] std::partial_ordering compare(Label label, const Value& value) const;

  [[nodiscard]] std::size_t point_dim() const {
    return dictionary.size() == 0 ? 0 : dictionary[0].size() / sizeof(double);
  }
  void read_point(Label label, Point& point) const;

 private:
  Label intern(std::string_view entry);
  void push_labels(std::span<const Label> own, bool form);
};

// Kind::empty for a missing value.
[[nodiscard]] Column::Kind kind_of(const Value& value);
[[nodiscard]] std::string_view kind_name(Column::Kind kind);

}  // namespace unalike
