// Times and narrow floats, which the package's Python side knows how to read.
#pragma once

#include <optional>
#include <string_view>

#include "module.h"
#include "unalike/attributes.h"

namespace unalike::python {

// A Time for a time of any library, a missing value for NaT, and nothing for any other object.
std::optional<Value> to_time(nb::handle value);
nb::object from_time(const Time& time);

// A float32 or float16 as the decimal number that it prints as.
double as_typed(nb::handle narrow_float);
// The decimal number that this one was before it passed through a float32, if it clearly did.
std::optional<double> before_widening(double number);

// As `to_list`, but times and narrow floats in an array or a frame's column stay what they were.
nb::list to_column(nb::handle values, std::string_view what);

}  // namespace unalike::python
