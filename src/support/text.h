// Pieces of error messages.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

namespace unalike {

template <class... Parts>
[[nodiscard]] std::string concat(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

template <class Error = std::invalid_argument, class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fail(const Parts&... parts) {
  throw Error(concat(parts...));
}

template <class T>
void require_range(std::string_view name, T value, std::type_identity_t<T> least,
                   std::type_identity_t<T> most) {
  if (!(value >= least && value <= most)) {
    fail(name, " must be from ", least, " to ", most, ", but it is ", value);
  }
}

}  // namespace unalike
