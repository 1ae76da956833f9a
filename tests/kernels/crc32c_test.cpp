#include "kernels/crc32c.h"

#include <gtest/gtest.h>

#include <string>

#include "support/random.h"

namespace unalike {
namespace {

std::uint32_t bit_by_bit(std::string_view bytes) {
  std::uint32_t crc = ~0U;
  for (const char byte : bytes) {
    crc ^= static_cast<unsigned char>(byte);
    for (int bit = 0; bit < 8; ++bit) {
      crc = crc % 2 == 1 ? (crc >> 1) ^ 0x82f63b78U : crc >> 1;
    }
  }
  return ~crc;
}

TEST(Crc32c, GivesTheStandardCheckValue) { EXPECT_EQ(crc32c("123456789"), 0xe3069283U); }

TEST(Crc32c, MatchesTheDefinitionAtAnyLengthAlignmentAndSplit) {
  Random random(1);
  std::string bytes = "x";
  for (std::size_t size = 0; size < 300; ++size, bytes += static_cast<char>(random.next())) {
    const std::string_view part = std::string_view(bytes).substr(size % 2);
    const std::size_t split = random.below(part.size() + 1);
    for (const auto checksum : {crc32c, portable_crc32c}) {
      ASSERT_EQ(checksum(part, 0), bit_by_bit(part));
      ASSERT_EQ(checksum(part.substr(split), checksum(part.substr(0, split), 0)), bit_by_bit(part));
    }
  }
}

}  // namespace
}  // namespace unalike
