// The engine's exceptions as Python's.
#include <cstring>
#include <exception>
#include <filesystem>
#include <stdexcept>
#include <string_view>
#include <system_error>

#include "module.h"
#include "unalike/types.h"

namespace unalike::python {
namespace {

// A message may quote bytes of a path or of a damaged file, which need not be UTF-8.
nb::object message_of(const std::exception& error) {
  const char* text = error.what();
  return nb::steal(
      PyUnicode_DecodeUTF8(text, static_cast<Py_ssize_t>(std::strlen(text)), "backslashreplace"));
}

// what() without the label and the path that the standard libraries put around it.
nb::object cause_of(const std::filesystem::filesystem_error& error) {
  constexpr std::string_view label = "filesystem error: ";
  std::string_view text = error.what();
  if (text.starts_with(label)) {
    text.remove_prefix(label.size());
  }
  text = text.substr(0, text.find(" ["));
  return nb::steal(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "backslashreplace"));
}

void translate(const std::exception_ptr& thrown, void* file_format_error) {
  try {
    std::rethrow_exception(thrown);
  } catch (const TypeError& error) {
    PyErr_SetObject(PyExc_TypeError, message_of(error).ptr());
  } catch (const std::invalid_argument& error) {
    PyErr_SetObject(PyExc_ValueError, message_of(error).ptr());
  } catch (const MissingIdError& error) {
    PyErr_SetObject(PyExc_KeyError, message_of(error).ptr());
  } catch (const FileFormatError& error) {
    PyErr_SetObject(static_cast<PyObject*>(file_format_error), message_of(error).ptr());
  } catch (const std::filesystem::filesystem_error& error) {
    // Given errno, OSError picks its own subclass, such as FileNotFoundError.
    const std::u8string name = error.path1().u8string();
    const nb::object path =
        nb::steal(PyUnicode_DecodeFSDefault(reinterpret_cast<const char*>(name.c_str())));
    PyErr_SetObject(PyExc_OSError,
                    nb::make_tuple(error.code().value(), cause_of(error), path).ptr());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), message_of(error)).ptr());
  } catch (const std::length_error&) {
    PyErr_NoMemory();
  }
}

}  // namespace

void bind_errors(nb::module_& module) {
  PyObject* file_format_error = PyErr_NewExceptionWithDoc(
      "unalike.FileFormatError", "A file that is damaged, is not ours, or needs a newer release.",
      PyExc_ValueError, nullptr);
  if (file_format_error == nullptr) throw nb::python_error();
  module.attr("FileFormatError") = nb::handle(file_format_error);
  nb::register_exception_translator(translate, file_format_error);
}

}  // namespace unalike::python
