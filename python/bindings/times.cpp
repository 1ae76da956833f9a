#include "times.h"

#include <cmath>
#include <limits>

#include "values.h"

namespace unalike::python {
namespace {

// Importing by name would cost more than most conversions. The references are kept for good.
nb::handle times_module() {
  static nb::handle module;  // guarded by the GIL, which an import may release
  if (!module.is_valid()) module = nb::module_::import_("unalike._values.times").release();
  return module;
}

nb::handle columns_module() {
  static nb::handle module;
  if (!module.is_valid()) module = nb::module_::import_("unalike._values.columns").release();
  return module;
}

}  // namespace

std::optional<Value> to_time(nb::handle value) {
  const nb::handle times = times_module();
  if (!nb::cast<bool>(times.attr("is_time")(value))) {
    return nb::cast<bool>(times.attr("is_nat")(value)) ? std::optional(Value()) : std::nullopt;
  }
  std::string iso = to_string(times.attr("iso_text")(value), "a time");
  if (PyUnicode_Check(value.ptr())) return Time(to_string(value, "a time"), std::move(iso));
  return Time(std::move(iso));
}

nb::object from_time(const Time& time) {
  if (time.meaning.empty()) return times_module().attr("from_iso_text")(from_string(time));
  return times_module().attr("WrittenTime")(from_string(time), from_string(time.meaning));
}

double as_typed(nb::handle narrow_float) {
  return nb::cast<double>(columns_module().attr("number_as_typed")(narrow_float));
}

std::optional<double> before_widening(double number) {
  if (std::abs(number) > std::numeric_limits<float>::max() ||
      static_cast<float>(number) != number) {
    return {};
  }
  const auto typed = nb::cast<double>(columns_module().attr("before_widening")(number));
  return typed != number ? std::optional(typed) : std::nullopt;
}

nb::list to_column(nb::handle values, std::string_view what) {
  if (PyList_Check(values.ptr()) || PyTuple_Check(values.ptr())) return to_list(values, what);
  require_countable(values, what);
  const nb::object exact = columns_module().attr("exact_values")(values, from_string(what));
  return to_list(exact.is_none() ? values : nb::handle(exact), what);
}

}  // namespace unalike::python
