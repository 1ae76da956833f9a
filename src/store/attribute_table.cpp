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

void AttributeTable::add_columns(const Attributes& attributes, std::size_t count,
                                 std::string_view what) {
  for (const auto& [name, values] : attributes) {
    if (name.empty() || name.size() > limits::attribute_name_bytes) {
      fail("an attribute's name must have 1 to ", limits::attribute_name_bytes, " bytes");
    }
    if (values.size() != count) {
      fail("attribute '", name, "' has ", values.size(), " values for ", count, " ", what);
    }
    if (find(name) == nullptr) {
      if (columns.size() == limits::attributes) {
        fail("attribute '", name, "' is past the limit of ", limits::attributes, " attributes");
      }
      Column& column = columns.emplace_back();
      column.name = name;
      while (column.size() < rows) {
        column.push_back({}, 0);
      }
    }
  }
}

void AttributeTable::append(const Attributes& attributes, std::size_t count) {
  add_columns(attributes, count, "vectors");
  const Value missing;
  for (Column& column : columns) {
    const auto given = attributes.find(column.name);
    for (std::size_t row = 0; row < count; ++row) {
      column.push_back(given == attributes.end() ? missing : given->second[row], row);
    }
  }
  rows += count;
}

void AttributeTable::update(std::span<const Slot> slots, const Attributes& attributes,
                            const Monitor& monitor) {
  add_columns(attributes, slots.size(), "ids");
  for (Column& column : columns) {
    if (const auto given = attributes.find(column.name); given != attributes.end()) {
      poll(monitor);
      column.update(slots, given->second);
    }
  }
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
    kept.columns.push_back(column.keep(slots));
  }
  return kept;
}

AttributeTable AttributeTable::tidied(const Monitor& monitor) const {
  AttributeTable tidy;
  tidy.rows = rows;
  for (const Column& column : columns) {
    poll(monitor);
    tidy.columns.push_back(column.tidied());
  }
  return tidy;
}

std::optional<Attributes> AttributeTable::with_written_times(const Attributes& attributes) const {
  std::optional<Attributes> timed;
  for (const Column& column : columns) {
    const auto given =
        column.kind == Column::Kind::time ? attributes.find(column.name) : attributes.end();
    for (std::size_t row = 0; given != attributes.end() && row < given->second.size(); ++row) {
      const auto* text = std::get_if<std::string>(&given->second[row]);
      if (const ValueId id = text != nullptr ? column.find_written_time(*text) : kNoValue;
          id != kNoValue) {
        Attributes& copy = timed ? *timed : timed.emplace(attributes);
        copy[column.name][row] = Time(*text, iso_text(column.times[id].instant()));
      }
    }
  }
  return timed;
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
