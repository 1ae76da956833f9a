// The checksum of files: CRC-32C (Castagnoli), as in iSCSI and ext4.
#pragma once

#include <cstdint>
#include <string_view>

namespace unalike {

// To go on from earlier bytes, pass their checksum as `before`.
[[nodiscard]] std::uint32_t crc32c(std::string_view bytes, std::uint32_t before = 0);
// The same without the CPU's own instruction.
[[nodiscard]] std::uint32_t portable_crc32c(std::string_view bytes, std::uint32_t before = 0);

}  // namespace unalike
