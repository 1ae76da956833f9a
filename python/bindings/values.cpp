#include "values.h"

#include <cmath>
#include <limits>
#include <stdexcept>
#include <type_traits>
#include <variant>

#include "times.h"
#include "unalike/limits.h"
#include "unalike/rules.h"

namespace unalike::python {
namespace {

constexpr std::array<std::string_view, 3> metric_names{"l2", "cosine", "ip"};

nb::object checked(PyObject* result) {
  if (result == nullptr) throw nb::python_error();
  return nb::steal(result);
}

[[noreturn]] void wrong_value(std::string_view what, std::string_view problem) {
  throw std::invalid_argument(std::string(what) + " " + std::string(problem));
}

// Other libraries' types are known by name, so that none has to be imported.
std::string_view class_name(nb::handle value) {
  const std::string_view name = Py_TYPE(value.ptr())->tp_name;
  return name.substr(name.rfind('.') + 1);
}

bool is_boolean(nb::handle value) {
  return PyBool_Check(value.ptr()) || class_name(value) == "bool" || class_name(value) == "bool_";
}

bool is_missing(nb::handle value) {
  const std::string_view name = class_name(value);
  return value.is_none() || name == "NAType" || name == "NaTType" || name == "MaskedConstant";
}

bool is_number(nb::handle value) {
  if (PyFloat_Check(value.ptr()) || is_integer(value)) return true;
  const std::string_view name = class_name(value);
  return is_narrow_float(value) || name == "longdouble" || name == "Decimal" || name == "Fraction";
}

bool is_collection(nb::handle value) {
  PyObject* object = value.ptr();
  if (PyList_Check(object) || PyTuple_Check(object)) return true;
  if (PyUnicode_Check(object) || PyBytes_Check(object) || PyByteArray_Check(object) ||
      PyDict_Check(object)) {
    return false;
  }
  return Py_TYPE(object)->tp_iter != nullptr;
}

double as_double(nb::handle number, std::string_view what) {
  const double result = PyFloat_AsDouble(number.ptr());
  if (result == -1.0 && PyErr_Occurred() != nullptr) {
    if (PyErr_ExceptionMatches(PyExc_OverflowError) == 0) throw nb::python_error();
    PyErr_Clear();
    wrong_value(what, "is too large for a 64-bit float");
  }
  return result;
}

Value to_tags_or_point(nb::handle values, std::string_view what) {
  const nb::list elements = to_list(values, what);
  Tags tags;
  Point point;
  for (const nb::handle element : elements) {
    if (PyUnicode_Check(element.ptr()) && point.empty()) {
      tags.push_back(to_string(element, what));
    } else if (is_number(element) && tags.empty()) {
      point.push_back(as_double(element, what));
    } else {
      throw TypeError(std::string(what) + " must hold only strings or only numbers, but holds " +
                      std::string(class_name(element)));
    }
  }
  if (!tags.empty()) return tags;
  if (!point.empty()) return point;
  return {};
}

// numpy would list some of its times as integers, and others as dates.
void refuse_times(nb::handle array, std::string_view what) {
  const nb::object kind = nb::getattr(nb::getattr(array, "dtype", nb::none()), "kind", nb::none());
  if (kind.equal(nb::str("M")) || kind.equal(nb::str("m"))) {
    throw TypeError(std::string(what) + " holds times; convert them to numbers or strings");
  }
}

}  // namespace

void wrong_type(std::string_view what, std::string_view expected, nb::handle given) {
  throw TypeError(std::string(what) + " must be " + std::string(expected) + ", not " +
                  std::string(given.is_none() ? "None" : class_name(given)));
}

bool is_narrow_float(nb::handle value) {
  return class_name(value) == "float32" || class_name(value) == "float16";
}

bool is_integer(nb::handle value) {
  PyObject* object = value.ptr();
  if (PyLong_Check(object)) return !PyBool_Check(object);
  // Arrays have __index__ too.
  return PyIndex_Check(object) != 0 && Py_TYPE(object)->tp_iter == nullptr && !is_boolean(value);
}

std::int64_t to_integer(nb::handle value, std::string_view what) {
  if (!is_integer(value)) wrong_type(what, "an integer", value);
  int overflow = 0;
  const std::int64_t result =
      PyLong_AsLongLongAndOverflow(checked(PyNumber_Index(value.ptr())).ptr(), &overflow);
  if (overflow != 0) wrong_value(what, "does not fit a signed 64-bit integer");
  return result;
}

std::size_t to_count(nb::handle value, std::string_view what) {
  if (!is_integer(value)) wrong_type(what, "an integer", value);
  int overflow = 0;
  const std::int64_t result =
      PyLong_AsLongLongAndOverflow(checked(PyNumber_Index(value.ptr())).ptr(), &overflow);
  if (overflow > 0) return unlimited;
  if (result < 0) wrong_value(what, "must not be negative");
  return static_cast<std::size_t>(result);
}

std::size_t to_bound(nb::handle value, std::string_view what) {
  if (is_integer(value)) return to_count(value, what);
  if (!is_number(value) || as_double(value, what) != std::numeric_limits<double>::infinity()) {
    wrong_type(what, "an integer or math.inf", value);
  }
  return unlimited;
}

std::uint64_t to_seed(nb::handle value) {
  if (!is_integer(value)) wrong_type("seed", "an integer", value);
  const std::uint64_t seed = PyLong_AsUnsignedLongLong(checked(PyNumber_Index(value.ptr())).ptr());
  if (PyErr_Occurred() != nullptr) {
    PyErr_Clear();
    wrong_value("seed", "must be from 0 to 2**64 - 1");
  }
  return seed;
}

double to_number(nb::handle value, std::string_view what) {
  if (!is_number(value)) wrong_type(what, "a number", value);
  const double number = as_double(value, what);
  if (std::isnan(number)) wrong_value(what, "must not be NaN");
  return number;
}

bool to_flag(nb::handle value, std::string_view what) {
  if (!is_boolean(value)) wrong_type(what, "True or False", value);
  return PyObject_IsTrue(value.ptr()) == 1;
}

std::string to_string(nb::handle value, std::string_view what) {
  if (!PyUnicode_Check(value.ptr())) wrong_type(what, "a string", value);
  Py_ssize_t size = 0;
  const char* text = PyUnicode_AsUTF8AndSize(value.ptr(), &size);
  if (text == nullptr) {
    if (PyErr_ExceptionMatches(PyExc_UnicodeError) == 0) throw nb::python_error();
    PyErr_Clear();
    wrong_value(what, "is not valid Unicode: it holds a lone surrogate");
  }
  return {text, static_cast<std::size_t>(size)};
}

std::filesystem::path to_path(nb::handle value) {
  PyObject* encoded = nullptr;
  if (PyUnicode_FSConverter(value.ptr(), static_cast<void*>(&encoded)) == 0)
    throw nb::python_error();
  // Python gives UTF-8 on Windows. Elsewhere a path keeps its bytes, whatever they are.
  return reinterpret_cast<const char8_t*>(nb::steal<nb::bytes>(encoded).c_str());
}

Value to_value(nb::handle value, std::string_view what) {
  if (PyUnicode_Check(value.ptr()) && class_name(value) != "WrittenTime")
    return to_string(value, what);
  if (is_integer(value)) return to_integer(value, what);
  if (is_narrow_float(value)) return as_typed(value);
  if (is_number(value)) return as_double(value, what);
  if (is_missing(value)) return {};
  if (is_boolean(value)) return to_flag(value, what);
  if (is_collection(value)) return to_tags_or_point(value, what);
  if (std::optional<Value> time = to_time(value)) return *std::move(time);
  wrong_type(what, "a string, a number, a boolean, a time, a list of strings or numbers, or None",
             value);
}

void require_countable(nb::handle values, std::string_view what) {
  if (!is_collection(values)) wrong_type(what, "a list or an array", values);
  // A range or a broadcast array may be far longer than memory could hold.
  if (nb::len_hint(values) > limits::items) {
    wrong_value(what, "must not hold more than " + std::to_string(limits::items) + " values");
  }
}

nb::list to_list(nb::handle values, std::string_view what) {
  require_countable(values, what);
  nb::object source = nb::borrow(values);
  if (!PyList_Check(values.ptr()) && !PyTuple_Check(values.ptr())) {
    // Iterating a frame or a mapping would give its keys.
    if (nb::hasattr(values, "keys") && !nb::hasattr(values, "tolist")) {
      wrong_type(what, "a list or an array", values);
    }
    refuse_times(values, what);
    for (const char* method : {"to_pylist", "to_list", "tolist"}) {  // Arrow, Polars, numpy
      if (!nb::hasattr(values, method)) continue;
      source = values.attr(method)();
      if (!is_collection(source)) wrong_type(what, "a list or an array", source);
      break;
    }
  }
  nb::list elements;
  for (const nb::handle element : source) {
    elements.append(element);
    if (elements.size() % 65'536 == 0 && PyErr_CheckSignals() != 0) throw nb::python_error();
  }
  return elements;
}

nb::list to_pairs(nb::handle mapping, std::string_view what) {
  if (PyDict_Check(mapping.ptr())) {
    return nb::borrow<nb::list>(checked(PyDict_Items(mapping.ptr())));
  }
  if (!nb::hasattr(mapping, "keys")) wrong_type(what, "a dict", mapping);
  const nb::dict copy;
  if (PyDict_Update(copy.ptr(), mapping.ptr()) != 0) throw nb::python_error();
  return copy.items();
}

nb::object from_string(std::string_view text) {
  // A C++ program may have stored bytes that are not UTF-8.
  return checked(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogateescape"));
}

nb::object from_value(const Value& value) {
  return std::visit(
      []<class Held>(const Held& held) -> nb::object {
        if constexpr (std::is_same_v<Held, std::monostate>) {
          return nb::none();
        } else if constexpr (std::is_same_v<Held, std::string>) {
          return from_string(held);
        } else if constexpr (std::is_same_v<Held, Time>) {
          return from_time(held);
        } else if constexpr (std::is_arithmetic_v<Held>) {
          return nb::cast(held);
        } else {
          nb::list elements;
          for (const auto& element : held) elements.append(from_value(element));
          return elements;
        }
      },
      value);
}

Metric to_metric(nb::handle value) { return to_enum<Metric>(value, "metric", metric_names); }

nb::object from_metric(Metric metric) {
  return from_string(metric_names.at(static_cast<std::size_t>(metric)));
}

}  // namespace unalike::python
