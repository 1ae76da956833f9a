// What a filter means, worked out on the values as given.
#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <limits>
#include <optional>

#include "store/column.h"

namespace unalike::test {

// A number as its nearest float64 and what that leaves over, so that any two compare exactly.
inline std::optional<std::pair<double, std::int64_t>> exact_number(const Value& value) {
  if (const auto* real = std::get_if<double>(&value)) {
    return std::pair(*real, std::int64_t{0});
  }
  if (const auto* whole = std::get_if<std::int64_t>(&value)) {
    const auto rounded = static_cast<double>(*whole);
    return std::pair(rounded, static_cast<std::int64_t>(*whole - static_cast<__int128>(rounded)));
  }
  return {};
}

inline const std::string* text_of(const Value& value) {
  const auto* time = std::get_if<Time>(&value);
  return time != nullptr ? time : std::get_if<std::string>(&value);
}

// `timed` says that the column is one of times. The Python tests check the parsing itself.
inline std::partial_ordering order_of_texts(const Value& value, const Value& operand, bool range,
                                            bool timed) {
  const auto instant = [](const Value& text, bool parse) {
    const auto* time = std::get_if<Time>(&text);
    return time != nullptr ? instant_of(*time)
           : parse         ? parse_year_first(*text_of(text))
                           : std::nullopt;
  };
  const bool by_time = std::holds_alternative<Time>(operand);
  const std::optional<Instant> own = instant(value, timed || by_time);
  const std::optional<Instant> other = instant(operand, timed);
  const std::string& text = *text_of(value);
  const std::string& bound = *text_of(operand);
  if (own && other) {
    return range || timed || text != bound ? *own <=> *other : std::strong_ordering::equal;
  }
  if (range ? by_time : timed && other) {
    return std::partial_ordering::unordered;
  }
  if (!range || !own) {
    return text <=> bound;
  }
  if (const std::optional<Instant> start = parse_period(bound)) {
    return *own < *start ? std::partial_ordering::less : std::partial_ordering::greater;
  }
  const bool alike =
      text.find_first_not_of("0123456789") >= 4 && (bound.size() < 5 || text[4] == bound[4]);
  return (alike ? text : iso_text(*own)) <=> bound;
}

inline bool value_contains(const Value& value, const Value& operand) {
  if (const auto* point = std::get_if<Point>(&value)) {
    return std::ranges::count(*point, exact_number(operand)->first) != 0;
  }
  if (const auto* tags = std::get_if<Tags>(&value)) {
    return !tags->empty() && std::ranges::count(*tags, *text_of(operand)) != 0;
  }
  return text_of(value) != nullptr && text_of(value)->find(*text_of(operand)) != std::string::npos;
}

inline bool value_matches(const Value& value, Filter::Op op, const Value& operand, bool timed) {
  if (op == Filter::Op::exists) {
    return (kind_of(value) != Column::Kind::empty) == std::get<bool>(operand);
  }
  if (op == Filter::Op::contains) {
    return value_contains(value, operand);
  }
  if (const auto* tags = std::get_if<Tags>(&value)) {
    return std::ranges::any_of(
        *tags, [&](const auto& tag) { return value_matches(tag, op, operand, timed); });
  }
  std::partial_ordering order = std::partial_ordering::unordered;
  if (exact_number(value) && exact_number(operand)) {
    order = *exact_number(value) <=> *exact_number(operand);
  } else if (text_of(value) != nullptr && text_of(operand) != nullptr) {
    order = order_of_texts(value, operand, op >= Filter::Op::lt && op <= Filter::Op::gte, timed);
  } else if (value.index() == operand.index()) {
    order = value <=> operand;
  }
  switch (op) {
    case Filter::Op::lt:
      return std::is_lt(order);
    case Filter::Op::lte:
      return std::is_lteq(order);
    case Filter::Op::gt:
      return std::is_gt(order);
    case Filter::Op::gte:
      return std::is_gteq(order);
    default:
      return std::is_eq(order);
  }
}

// The column named "when" must be the one column of times.
inline bool row_passes(const Filter& filter, const Attributes& columns, std::size_t row) {
  const auto child_passes = [&](const Filter& child) { return row_passes(child, columns, row); };
  if (filter.op == Filter::Op::all_of) {
    return std::ranges::all_of(filter.children, child_passes);
  }
  if (filter.op == Filter::Op::any_of || filter.op == Filter::Op::none_of) {
    return std::ranges::any_of(filter.children, child_passes) == (filter.op == Filter::Op::any_of);
  }
  const auto column = columns.find(filter.attribute);
  const Value value = column == columns.end() ? Value() : column->second[row];
  const bool found = std::ranges::any_of(filter.values, [&](const Value& operand) {
    return value_matches(value, filter.op, operand, filter.attribute == "when");
  });
  return found != (filter.op == Filter::Op::ne || filter.op == Filter::Op::nin);
}

inline std::vector<Slot> passing_rows(const Filter& filter, const Attributes& columns) {
  std::vector<Slot> rows;
  for (Slot row = 0; row < columns.begin()->second.size(); ++row) {
    if (row_passes(filter, columns, row)) {
      rows.push_back(row);
    }
  }
  return rows;
}

// Columns of the values that are easiest to get wrong.
inline Attributes awkward_columns() {
  using Whole = std::numeric_limits<std::int64_t>;
  constexpr std::int64_t kInexact = (std::int64_t{1} << 53) + 1;
  const std::vector<Value> numbers{
      Value(),      std::nan(""), std::int64_t{0}, -0.0,     2.0,          std::int64_t{2},
      2.5,          -2.5,         0x1p53,          kInexact, Whole::max(), 0x1p63,
      Whole::min(), -0x1p63,      HUGE_VAL,        -HUGE_VAL};
  using namespace std::string_literals;
  const std::vector<Value> words{Value(), ""s,  "a"s, "a\0"s,
                                 "ab"s,   "é"s, "z"s, "2024-06-01T02:00+02:00"s};
  const std::vector<Value> tags{"b"s, Value(), Tags{}, Tags{"a", "b"}, Tags{"", "z"}};
  const std::vector<Value> flags{true, false, Value()};
  const std::vector<Value> times{Time("2024-06-01"),
                                 Time("2024-06-01T02:00+02:00"),
                                 Value(),
                                 Time("2024-06-01T00:00:00.000000001"),
                                 Time("-000044-03-15"),
                                 Time("the last of May", "2024-05-31T00:00:00Z"),
                                 "2024/6/1"s,
                                 "2024-06"s,
                                 "2024-06-31"s,
                                 "unknown"s};
  Attributes columns;
  for (std::size_t row = 0; row < 2 * numbers.size(); ++row) {
    columns["number"].push_back(numbers[row % numbers.size()]);
    columns["word"].push_back(words[row % words.size()]);
    columns["tags"].push_back(tags[row % tags.size()]);
    columns["flag"].push_back(flags[row % flags.size()]);
    columns["when"].push_back(times[row % times.size()]);
    columns["place"].emplace_back(Point{1, 2});
    columns["none"].emplace_back();
  }
  return columns;
}

}  // namespace unalike::test
