// Single Python values to and from C++. Every `to_` function checks its input, and names it in an
// error as `what`.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "module.h"
#include "unalike/attributes.h"
#include "unalike/types.h"

namespace unalike::python {

[[noreturn]] void wrong_type(std::string_view what, std::string_view expected, nb::handle given);

// Integers of Python and of numpy, but not booleans.
bool is_integer(nb::handle value);
// A float32 or float16 of numpy.
bool is_narrow_float(nb::handle value);
std::int64_t to_integer(nb::handle value, std::string_view what);
// A count too large for size_t becomes the largest one.
std::size_t to_count(nb::handle value, std::string_view what);
// A count, or math.inf for `unlimited`.
std::size_t to_bound(nb::handle value, std::string_view what);
std::uint64_t to_seed(nb::handle value);
// Anything but NaN.
double to_number(nb::handle value, std::string_view what);
bool to_flag(nb::handle value, std::string_view what);
std::string to_string(nb::handle value, std::string_view what);
std::filesystem::path to_path(nb::handle value);
Value to_value(nb::handle value, std::string_view what);

// Refuses what is no collection, or holds more values than an index has items.
void require_countable(nb::handle values, std::string_view what);
// The elements of an iterable, array or data-frame column, in a list that nothing else can change.
nb::list to_list(nb::handle values, std::string_view what);
// The same for the (key, value) pairs of a mapping.
nb::list to_pairs(nb::handle mapping, std::string_view what);

nb::object from_string(std::string_view text);
nb::object from_value(const Value& value);

// `names` lists an enum's values in order.
template <class Enum, std::size_t count>
Enum to_enum(nb::handle value, std::string_view what,
             const std::array<std::string_view, count>& names) {
  const std::string given = to_string(value, what);
  std::string choices;
  for (std::size_t i = 0; i < count; ++i) {
    if (names[i] == given) return static_cast<Enum>(i);
    choices += (i == 0 ? "'" : ", '") + std::string(names[i]) + "'";
  }
  throw std::invalid_argument(std::string(what) + " must be one of " + choices + ", not '" + given +
                              "'");
}

Metric to_metric(nb::handle value);
nb::object from_metric(Metric metric);

}  // namespace unalike::python
