// What a filter means, worked out on the values as given.
#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <limits>
#include <optional>

#include "unalike/attributes.h"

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

inline bool value_matches(const Value& value, Filter::Op op, const Value& operand) {
  if (const auto* tags = std::get_if<Tags>(&value)) {
    return std::ranges::any_of(*tags,
                               [&](const auto& tag) { return value_matches(tag, op, operand); });
  }
  std::partial_ordering order = std::partial_ordering::unordered;
  if (exact_number(value) && exact_number(operand)) {
    order = *exact_number(value) <=> *exact_number(operand);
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

inline bool row_passes(const Filter& filter, const Attributes& columns, std::size_t row) {
  const auto child_passes = [&](const Filter& child) { return row_passes(child, columns, row); };
  if (filter.op == Filter::Op::all_of) {
    return std::ranges::all_of(filter.children, child_passes);
  }
  if (filter.op == Filter::Op::any_of) {
    return std::ranges::any_of(filter.children, child_passes);
  }
  const bool found = std::ranges::any_of(filter.values, [&](const Value& operand) {
    return value_matches(columns.at(filter.attribute)[row], filter.op, operand);
  });
  return found != (filter.op == Filter::Op::ne || filter.op == Filter::Op::nin);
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
  const std::vector<Value> words{Value(), ""s, "a"s, "a\0"s, "ab"s, "é"s, "z"s};
  const std::vector<Value> tags{"b"s, Value(), Tags{}, Tags{"a", "b"}, Tags{"", "z"}};
  const std::vector<Value> flags{true, false, Value()};
  Attributes columns;
  for (std::size_t row = 0; row < 2 * numbers.size(); ++row) {
    columns["number"].push_back(numbers[row % numbers.size()]);
    columns["word"].push_back(words[row % words.size()]);
    columns["tags"].push_back(tags[row % tags.size()]);
    columns["flag"].push_back(flags[row % flags.size()]);
    columns["place"].emplace_back(Point{1, 2});
    columns["none"].emplace_back();
  }
  return columns;
}

}  // namespace unalike::test
