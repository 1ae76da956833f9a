#pragma once

#include <deque>
#include <span>
#include <string_view>

#include "store/column.h"
#include "unalike/attributes.h"
#include "unalike/types.h"

namespace unalike {

// Every attribute of every slot.
struct AttributeTable {
  std::deque<Column> columns;  // each of `rows` values; adding one moves no other
  std::size_t rows = 0;

  [[nodiscard]] std::size_t bytes() const;

  // Columns that either side lacks are filled with missing values.
  void append(const Attributes& attributes, std::size_t count);
  [[nodiscard]] Attributes at(std::span<const Slot> slots) const;
  // A table of only these slots, with the same columns.
  [[nodiscard]] AttributeTable keep(std::span<const Slot> slots, const Monitor& monitor) const;

  [[nodiscard]] const Column* find(std::string_view name) const;
  // Throws an error that names `user` and lists the attributes that exist. A table that never had
  // a row cannot know its attributes, so it answers every name with an empty column.
  [[nodiscard]] const Column& require(std::string_view name, std::string_view user) const;
};

}  // namespace unalike
