#include "store/column.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <unordered_set>
#include <vector>

#include "support/text.h"
#include "unalike/limits.h"
#include "unalike/types.h"

namespace unalike {
namespace {

template <class T>
std::string tagged_entry(char tag, T number) {
  std::string entry(1 + sizeof number, tag);
  std::memcpy(&entry[1], &number, sizeof number);
  return entry;
}

template <class T>
T untagged(std::string_view entry) {
  T number;
  std::memcpy(&number, &entry[1], sizeof number);
  return number;
}

std::string entry_of(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    return *text;
  }
  if (const auto* whole = std::get_if<std::int64_t>(&value)) {
    return tagged_entry('i', *whole);
  }
  if (const auto* real = std::get_if<double>(&value)) {
    const bool whole = *real >= -0x1p63 && *real < 0x1p63 && std::floor(*real) == *real;
    return whole ? tagged_entry('i', static_cast<std::int64_t>(*real)) : tagged_entry('f', *real);
  }
  if (const auto* point = std::get_if<Point>(&value)) {
    return {reinterpret_cast<const char*>(point->data()), point->size() * sizeof(double)};
  }
  return {std::get<bool>(value) ? '\1' : '\0'};
}

// Exact, where converting the integer would round it.
std::partial_ordering compare_mixed(std::int64_t whole, double real) {
  const auto rounded = static_cast<double>(whole);
  if (rounded != real) {
    return rounded <=> real;
  }
  return real >= 0x1p63 ? std::partial_ordering::less : whole <=> static_cast<std::int64_t>(real);
}

void validate_point(const Column& column, const Point& point, std::size_t row) {
  if (point.size() > limits::attribute_vector_dim) {
    fail("attribute '", column.name, "' has a vector of ", point.size(), " values in row ", row,
         "; the limit is ", limits::attribute_vector_dim);
  }
  if (column.point_dim() != 0 && point.size() != column.point_dim()) {
    fail("attribute '", column.name, "' holds vectors of dimension ", column.point_dim(),
         ", but row ", row, " has dimension ", point.size());
  }
  if (!std::ranges::all_of(point, [](double x) { return std::abs(x) <= limits::largest_value; })) {
    fail("attribute '", column.name, "' holds NaN, infinity or a value above ",
         limits::largest_value, " in row ", row);
  }
}

}  // namespace

Column::Kind kind_of(const Value& value) {
  using Kind = Column::Kind;
  if (const auto* real = std::get_if<double>(&value)) {
    return std::isnan(*real) ? Kind::empty : Kind::number;
  }
  if (const auto* tags = std::get_if<Tags>(&value)) {
    return tags->empty() ? Kind::empty : Kind::string;
  }
  if (const auto* point = std::get_if<Point>(&value)) {
    return point->empty() ? Kind::empty : Kind::vector;
  }
  if (std::holds_alternative<std::int64_t>(value)) {
    return Kind::number;
  }
  if (std::holds_alternative<std::string>(value)) {
    return Kind::string;
  }
  return std::holds_alternative<bool>(value) ? Kind::boolean : Kind::empty;
}

std::string_view kind_name(Column::Kind kind) {
  constexpr std::array kNames{"empty", "boolean", "number", "string", "vector"};
  return kNames.at(static_cast<std::size_t>(kind));
}

Label Column::intern(std::string_view entry) {
  if (const Label known = dictionary.find(entry); known != kNoLabel) {
    return known;
  }
  if (dictionary.size() >= limits::items) {
    fail("attribute '", name, "' has more than ", limits::items, " distinct values");
  }
  dictionary.push_back(entry);
  return static_cast<Label>(dictionary.size() - 1);
}

void Column::push_labels(std::span<const Label> own, bool form) {
  if (single_valued() && own.size() <= 1) {
    labels.push_back(own.empty() ? kNoLabel : own[0]);
  } else {
    if (single_valued()) {
      const Array<Label> singles = std::exchange(labels, {});
      for (const Label label : singles.span()) {
        labels.append(label == kNoLabel ? 0 : 1, label);
        ends.push_back(labels.size());
      }
    }
    labels.append(own);
    ends.push_back(labels.size());
  }
  forms.push_back(form ? 1 : 0);
  unlabelled += own.empty() ? 1 : 0;
}

void Column::push_back(const Value& value, std::size_t row) {
  const Kind given = kind_of(value);
  if (given == Kind::empty) {
    push_labels({}, std::holds_alternative<Tags>(value));
    return;
  }
  if (kind != Kind::empty && kind != given) {
    fail<TypeError>("attribute '", name, "' holds ", kind_name(kind), "s, but row ", row, " has a ",
                    kind_name(given));
  }
  kind = given;
  if (const auto* tags = std::get_if<Tags>(&value)) {
    std::vector<Label> own;
    std::unordered_set<Label> seen;
    for (const std::string& tag : *tags) {
      if (const Label label = intern(tag); seen.insert(label).second) {
        own.push_back(label);
      }
    }
    push_labels(own, true);
    return;
  }
  if (const auto* point = std::get_if<Point>(&value)) {
    validate_point(*this, *point, row);
  }
  const Label label = intern(entry_of(value));
  push_labels({&label, 1}, std::holds_alternative<double>(value));
}

Value Column::at(Slot slot) const {
  const std::span<const Label> own = labels_of(slot);
  const bool form = forms[slot] != 0;
  if (form && (kind == Kind::string || own.empty())) {
    Tags tags;
    for (const Label label : own) {
      tags.emplace_back(dictionary[label]);
    }
    return tags;
  }
  if (own.empty()) {
    return {};
  }
  const std::string_view entry = dictionary[own[0]];
  if (kind == Kind::number) {
    if (entry[0] == 'f') {
      return untagged<double>(entry);
    }
    const auto whole = untagged<std::int64_t>(entry);
    return form ? Value(static_cast<double>(whole)) : Value(whole);
  }
  if (kind == Kind::vector) {
    Point point;
    read_point(own[0], point);
    return point;
  }
  return kind == Kind::boolean ? Value(entry[0] != 0) : Value(std::string(entry));
}

Label Column::find(const Value& value) const { return dictionary.find(entry_of(value)); }

std::partial_ordering Column::compare(Label label, const Value& value) const {
  const std::string_view entry = dictionary[label];
  if (kind == Kind::string) {
    return entry.compare(std::get<std::string>(value)) <=> 0;
  }
  const auto* whole = std::get_if<std::int64_t>(&value);
  if (entry[0] == 'i') {
    const auto own = untagged<std::int64_t>(entry);
    return whole != nullptr ? own <=> *whole : compare_mixed(own, std::get<double>(value));
  }
  const auto own = untagged<double>(entry);
  return whole != nullptr ? 0 <=> compare_mixed(*whole, own) : own <=> std::get<double>(value);
}

void Column::read_point(Label label, Point& point) const {
  const std::string_view entry = dictionary[label];
  point.resize(entry.size() / sizeof(double));
  std::memcpy(point.data(), entry.data(), entry.size());
}

}  // namespace unalike
