#pragma once

#include <cstdint>
#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "file/layout.h"

namespace unalike {

// Named values, for the small parts of a file. A reader ignores names that it does not know.
// A value is a string, or 8 bytes: a float64, or a uint64 for integers, booleans and enums.
struct Record {
  std::map<std::string, std::string> fields;

  [[nodiscard]] std::string encode() const;
  [[nodiscard]] static Record decode(std::string_view bytes);

  template <class T>
  void put(const std::string& name, const T& value) {
    if constexpr (std::is_convertible_v<T, std::string_view>) {
      fields[name] = value;
    } else {
      fields[name] = bytes_of_one(static_cast<Wide<T>>(value));
    }
  }
  template <class T>
  void put(const std::string& name, const std::optional<T>& value) {
    if (value) {
      put(name, *value);
    }
  }

  // Throws FileFormatError if the field is absent or does not fit `value`.
  template <class T>
  void get(const std::string& name, T& value) const {
    const auto field = fields.find(name);
    require_sound(field != fields.end(), "the field '", name, "' is missing");
    if constexpr (std::is_same_v<T, std::string>) {
      value = field->second;
    } else {
      static_assert(!std::is_same_v<T, float>, "use a double");
      Wide<T> wide{};
      require_sound(field->second.size() == sizeof wide, "the field '", name, "' is no number");
      std::memcpy(&wide, field->second.data(), sizeof wide);
      value = static_cast<T>(wide);
      require_sound(static_cast<Wide<T>>(value) == wide, "the field '", name, "' is out of range");
    }
  }
  template <class T>
  void get(const std::string& name, std::optional<T>& value) const {
    value.reset();
    if (fields.contains(name)) {
      get(name, value.emplace());
    }
  }

 private:
  template <class T>
  using Wide = std::conditional_t<std::is_floating_point_v<T>, double, std::uint64_t>;
};

}  // namespace unalike
