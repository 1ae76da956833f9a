// The container that every file of ours is: a header, a directory, and checksummed sections.
// docs/file-format.md describes it byte by byte.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "support/text.h"
#include "unalike/types.h"

namespace unalike {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "files are little-endian with 64-bit sizes, and are used in place");

inline constexpr std::string_view kMagic = "\x89UNALIKE";
inline constexpr std::uint32_t kFormatVersion = 1;
inline constexpr std::size_t kSectionAlignment = 64;

// Text padded with zero bytes.
template <std::size_t N>
struct FixedText {
  std::array<char, N> bytes{};

  FixedText() = default;
  explicit FixedText(std::string_view text) {
    if (text.size() > N) {
      fail<std::logic_error>("the name '", text, "' does not fit a file");
    }
    std::ranges::copy(text, bytes.begin());
  }
  [[nodiscard]] std::string_view view() const {
    return {bytes.begin(), std::ranges::find(bytes, '\0')};
  }
};

struct FileHeader {
  FixedText<8> magic;
  std::uint32_t version = 0;
  std::uint32_t sections = 0;
  std::uint64_t file_bytes = 0;
  FixedText<32> content;  // what the file holds, such as "index"
  std::uint32_t directory_checksum = 0;
  std::uint32_t header_checksum = 0;  // of the bytes before it
};

// A section's data is followed at once by one checksum for each block of it.
struct SectionEntry {
  static constexpr std::uint32_t kRequired = 1;

  FixedText<32> name;
  std::uint64_t offset = 0;
  std::uint64_t bytes = 0;
  std::uint64_t block_bytes = 0;
  std::uint32_t element_bytes = 0;
  std::uint32_t flags = 0;

  [[nodiscard]] std::uint64_t blocks() const {
    return bytes == 0 ? 0 : (bytes - 1) / block_bytes + 1;
  }
  [[nodiscard]] std::uint64_t end() const { return offset + bytes + 4 * blocks(); }
};

static_assert(sizeof(FileHeader) == 64 && sizeof(SectionEntry) == 64);

constexpr std::uint64_t align_section(std::uint64_t offset) {
  return (offset + kSectionAlignment - 1) / kSectionAlignment * kSectionAlignment;
}

template <class T>
std::string_view bytes_of(std::span<const T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

template <class T>
std::string_view bytes_of_one(const T& value) {
  return bytes_of(std::span<const T>(&value, 1));
}

// Names from a file go into messages, which must be plain text.
inline std::string printable(std::string_view name) {
  std::string text(name.substr(0, 64));
  std::ranges::replace_if(
      text, [](char c) { return c < ' ' || c > '~'; }, '?');
  return text;
}

// Throws FileFormatError, saying that the file is damaged and what `problem` it has.
template <class... Parts>
void require_sound(bool sound, const Parts&... problem) {
  if (!sound) [[unlikely]] {
    fail<FileFormatError>("the file is damaged: ", problem...);
  }
}

}  // namespace unalike
