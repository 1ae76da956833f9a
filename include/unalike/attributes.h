// What an item carries besides its vector, and filters on it.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace unalike {

using Tags = std::vector<std::string>;
using Point = std::vector<double>;  // a short second vector, such as (latitude, longitude)

// A date or an instant. It is the string that was given, so a visitor of Value that handles strings
// handles it too. Filters and caps go by the instant. A date is its midnight, and no offset is UTC.
struct Time : std::string {
  // From ISO 8601: 2024-03-17, 2024-03-17T08:30:00.25 or 2024-03-17T08:30+01:00[Europe/Berlin].
  explicit Time(std::string iso) : std::string(std::move(iso)) {}
  // From text in any spelling, such as "Mar 17, 2024", and what it means in ISO 8601.
  Time(std::string written, std::string iso)
      : std::string(std::move(written)), meaning(std::move(iso)) {}

  std::string meaning;  // empty after the first constructor; an index gives it back in UTC

  friend bool operator==(const Time&, const Time&) = default;
};

// std::monostate is a missing value; so are NaN and an empty list.
using Value =
    std::variant<std::monostate, bool, std::int64_t, double, std::string, Tags, Point, Time>;

// Columns by name, each with one value for every row of its batch. A column holds one kind of
// value, but integers and floats may mix (2 equals 2.0), and so may strings, lists of strings and
// times. Once a column has a time, those of its strings that spell one in ISO 8601 count as times.
using Attributes = std::map<std::string, std::vector<Value>, std::less<>>;

// A condition on attributes. A missing value matches only `ne` and `nin`. A list matches when any
// of its elements does; `ne` and `nin` are the exact opposites of `eq` and `in`.
//
// On a column of times, a string in ISO 8601 stands for its time, and a bound such as "2024-06" for
// the moment before that month. On a column of strings, a time meets those that spell one.
struct Filter {
  enum class Op : std::uint8_t {
    eq,
    ne,
    lt,
    lte,
    gt,
    gte,
    in,
    nin,
    all_of,
    any_of,
    none_of,
    exists,    // takes a boolean: whether the item has a value. The attribute may be unknown.
    contains,  // an element of a list of strings or numbers, or a part of a single string
  };

  Op op = Op::all_of;  // with no children: everything passes
  std::string attribute = {};
  std::vector<Value> values = {};     // one value, or any number for `in` and `nin`
  std::vector<Filter> children = {};  // for `all_of`, `any_of` and `none_of`
};

}  // namespace unalike
