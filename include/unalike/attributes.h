// What an item carries besides its vector, and filters on it.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace unalike {

using Tags = std::vector<std::string>;
using Point = std::vector<double>;  // a short second vector, such as (latitude, longitude)

// std::monostate is a missing value; so are NaN and an empty list.
using Value = std::variant<std::monostate, bool, std::int64_t, double, std::string, Tags, Point>;

// Columns by name, each with one value for every row of its batch. A column holds one kind of
// value, but integers and floats may mix (2 equals 2.0), and so may strings and lists of strings.
using Attributes = std::map<std::string, std::vector<Value>, std::less<>>;

// A condition on attributes. A missing value matches only `ne` and `nin`. A list matches when any
// of its elements does; `ne` and `nin` are the exact opposites of `eq` and `in`.
struct Filter {
  enum class Op : std::uint8_t { eq, ne, lt, lte, gt, gte, in, nin, all_of, any_of };

  Op op = Op::all_of;  // with no children: everything passes
  std::string attribute = {};
  std::vector<Value> values = {};     // one value, or any number for `in` and `nin`
  std::vector<Filter> children = {};  // for `all_of` and `any_of`
};

}  // namespace unalike
