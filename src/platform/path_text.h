#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>

namespace unalike {

// For messages. On Windows it is UTF-8, where path::string() may lose characters or throw.
[[nodiscard]] inline std::string text_of(const std::filesystem::path& path) {
  const std::u8string text = path.u8string();
  return {text.begin(), text.end()};
}

// Throws std::invalid_argument for a path that the system would cut short.
inline void require_no_zero_byte(const std::filesystem::path& path) {
  if (path.native().find(std::filesystem::path::value_type{}) != std::string::npos) {
    throw std::invalid_argument("a path cannot hold a zero byte");
  }
}

}  // namespace unalike
