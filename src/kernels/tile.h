#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/kernels.h"

namespace unalike {

using Floats4 [[gnu::vector_size(16)]] = float;
using Floats8 [[gnu::vector_size(32)]] = float;
using Floats16 [[gnu::vector_size(64)]] = float;

// Kernels::tile_hits, inlined into each kernel file with the type of that set's registers.
// All of a tile's sums stay in registers.
template <class Floats>
[[gnu::always_inline]] inline std::uint64_t tile_loops(const float* point, const float* tile,
                                                       std::size_t rows) {
  constexpr std::size_t kBytes = sizeof(Floats);
  constexpr std::size_t kLanes = kBytes / sizeof(float);
  constexpr std::size_t kRegisters = kTileColumns / kLanes;
  Floats sums[kRegisters];
  Floats values;
#pragma GCC unroll 16
  for (std::size_t i = 0; i < kRegisters; ++i) {
    __builtin_memcpy(&values, tile + i * kLanes, kBytes);
    sums[i] = -point[0] - values;
  }
  for (std::size_t row = 1; row < rows; ++row) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kRegisters; ++i) {
      __builtin_memcpy(&values, tile + row * kTileColumns + i * kLanes, kBytes);
      sums[i] += point[row] * values;
    }
  }
  // Bit i of a lane stands for that lane of register i.
  decltype(values < 0) reached = {};
#pragma GCC unroll 16
  for (std::size_t i = 0; i < kRegisters; ++i) {
    reached |= (sums[i] >= 0) & (1 << i);
  }
  std::uint64_t hits = 0;
#pragma GCC unroll 16
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    for (int left = reached[lane]; left != 0; left &= left - 1) {
      hits |= std::uint64_t{1} << (__builtin_ctz(left) * kLanes + lane);
    }
  }
  return hits;
}

}  // namespace unalike
