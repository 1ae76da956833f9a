#pragma once

#include <deque>
#include <optional>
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
  // Gives these distinct slots new values in the named columns, which may be new.
  void update(std::span<const Slot> slots, const Attributes& attributes, const Monitor& monitor);
  [[nodiscard]] Attributes at(std::span<const Slot> slots) const;
  // A table of only these slots, with the same columns.
  [[nodiscard]] AttributeTable keep(std::span<const Slot> slots, const Monitor& monitor) const;
  // The same values without what updates left behind, as a file holds them.
  [[nodiscard]] AttributeTable tidied(const Monitor& monitor) const;
  // The same attributes with a Time for each string that is a written time of its column; nothing
  // if there is no such string.
  [[nodiscard]] std::optional<Attributes> with_written_times(const Attributes& attributes) const;

  [[nodiscard]] const Column* find(std::string_view name) const;
  // Throws an error that names `user` and lists the attributes that exist. A table that never had
  // a row cannot know its attributes, so it answers every name with an empty column.
  [[nodiscard]] const Column& require(std::string_view name, std::string_view user) const;

 private:
  // Checks that each column has `count` values, one for each of `what`, and adds the new ones.
  void add_columns(const Attributes& attributes, std::size_t count, std::string_view what);
};

}  // namespace unalike
