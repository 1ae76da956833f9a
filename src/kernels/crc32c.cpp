#include "kernels/crc32c.h"

#include <array>
#include <cstring>

#if defined(__x86_64__)
#include <nmmintrin.h>
#elif defined(__ARM_FEATURE_CRC32)
#include <arm_acle.h>
#endif

namespace unalike {
namespace {

// kTables[n][byte] is the remainder of `byte` followed by n zero bytes.
constexpr auto kTables = [] {
  std::array<std::array<std::uint32_t, 256>, 8> tables{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t crc = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) {
        crc = (crc >> 1) ^ ((crc & 1) != 0 ? 0x82f63b78U : 0);
      }
      table[byte] = crc;
    }
  }
  return tables;
}();

std::uint64_t take_word(std::string_view& bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes.data(), sizeof word);
  bytes.remove_prefix(sizeof word);
  return word;
}

std::uint32_t finish(std::uint32_t crc, std::string_view tail) {
  for (const char byte : tail) {
    crc = (crc >> 8) ^ kTables[0][(crc ^ static_cast<unsigned char>(byte)) & 0xff];
  }
  return ~crc;
}

#if defined(__x86_64__)
[[gnu::target("sse4.2,crc32")]] std::uint32_t sse_crc32c(std::string_view bytes,
                                                         std::uint32_t before) {
  std::uint64_t crc = ~before;
  while (bytes.size() >= 8) {
    crc = _mm_crc32_u64(crc, take_word(bytes));
  }
  return finish(static_cast<std::uint32_t>(crc), bytes);
}
#endif

}  // namespace

std::uint32_t portable_crc32c(std::string_view bytes, std::uint32_t before) {
  std::uint32_t crc = ~before;
  while (bytes.size() >= 8) {
    const std::uint64_t word = take_word(bytes) ^ crc;
    crc = 0;
    for (std::size_t i = 0; i < 8; ++i) {
      crc ^= kTables[7 - i][(word >> (8 * i)) & 0xff];
    }
  }
  return finish(crc, bytes);
}

std::uint32_t crc32c(std::string_view bytes, std::uint32_t before) {
#if defined(__x86_64__)
  return __builtin_cpu_supports("sse4.2") ? sse_crc32c(bytes, before)
                                          : portable_crc32c(bytes, before);
#elif defined(__ARM_FEATURE_CRC32)
  std::uint32_t crc = ~before;
  while (bytes.size() >= 8) {
    crc = __crc32cd(crc, take_word(bytes));
  }
  return finish(crc, bytes);
#else
  return portable_crc32c(bytes, before);
#endif
}

}  // namespace unalike
