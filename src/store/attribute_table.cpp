#include "store/attribute_table.h"

#include <algorithm>

#include "support/parallel.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {

std::size_t AttributeTable::bytes() const {
  std::size_t total = 0;
  for (const Column& column : columns) {
    total += column.bytes();
  }
  return total;
}

void AttributeTable::append(const Attributes& attributes, std::size_t count) {
  for (const auto& [name, values] : attributes) {
    if (name.empty() || name.size() > limits::attribute_name_bytes) {
      fail("an attribute's name must have 1 to ", limits::attribute_name_bytes, " bytes");
    }
    if (values.size() != count) {
      fail("attribute '", name, "' has ", values.size(), " values for ", count, " vectors");
    }
    if (find(name) == nullptr) {
      if (columns.size() == limits::attributes) {
        fail("attribute '", name, "' is past the limit of ", limits::attributes, " attributes");
      }
      columns.emplace_back().name = name;
    }
  }
  for (Column& column : columns) {
    const auto given = attributes.find(column.name);
    while (column.size() < (given == attributes.end() ? rows + count : rows)) {
      column.push_back({}, 0);
    }
    for (std::size_t row = 0; column.size() < rows + count; ++row) {
      column.push_back(given->second[row], row);
    }
  }
  rows += count;
}

Attributes AttributeTable::at(std::span<const Slot> slots) const {
  Attributes attributes;
  for (const Column& column : columns) {
    std::vector<Value>& values = attributes[column.name];
    values.reserve(slots.size());
    for (const Slot slot : slots) {
      values.push_back(column.at(slot));
    }
  }
  return attributes;
}

AttributeTable AttributeTable::keep(std::span<const Slot> slots, const Monitor& monitor) const {
  AttributeTable kept;
  kept.rows = slots.size();
  for (const Column& column : columns) {
    poll(monitor);
    Column& copy = kept.columns.emplace_back();
    copy.name = column.name;
    copy.kind = column.kind;
    for (const Slot slot : slots) {
      copy.push_back(column.at(slot), slot);
    }
  }
  return kept;
}

const Column* AttributeTable::find(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &Column::name);
  return found == columns.end() ? nullptr : &*found;
}

const Column& AttributeTable::require(std::string_view name, std::string_view user) const {
  if (const Column* column = find(name)) {
    return *column;
  }
  if (rows == 0 && columns.empty()) {
    static const Column nothing;
    return nothing;
  }
  std::string names;
  for (const Column& column : columns) {
    names += concat(names.empty() ? "the attributes are: '" : ", '", column.name, "'");
  }
  fail(user, " names the unknown attribute '", name, "'; ",
       names.empty() ? "the items have no attributes" : names);
}

}  // namespace unalike
