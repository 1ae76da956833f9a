// All the dot products of a few rows with a few others. The sums stay in registers, so that each
// value that is loaded serves several products.
#include <cstring>

#include "kernels/shared.h"
#include "kernels/tile.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace unalike {

void portable::block_dots(const float* rows, const float* columns, std::size_t stride, float* out) {
  const auto load = [](const float* values) {
    Floats4 lanes;
    std::memcpy(&lanes, values, sizeof lanes);
    return lanes;
  };
  Floats4 sums[kBlockColumns][kBlockRows] = {};
  for (std::size_t i = 0; i < stride; i += 4) {
#pragma GCC unroll 4
    for (std::size_t column = 0; column < kBlockColumns; ++column) {
#pragma GCC unroll 4
      for (std::size_t row = 0; row < kBlockRows; ++row) {
        sums[column][row] += load(rows + row * stride + i) * load(columns + column * stride + i);
      }
    }
  }
  for (const auto& column : sums) {
    for (const Floats4 sum : column) {
      *out++ = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    }
  }
}

#if defined(__x86_64__)
namespace avx2 {

[[gnu::target("avx2,fma")]] void block_dots(const float* rows, const float* columns,
                                            std::size_t stride, float* out) {
  static_assert(kBlockRows == 4 && kBlockLanes == 8);
  __m256 sums[kBlockColumns][kBlockRows] = {};
  for (std::size_t i = 0; i < stride; i += kBlockLanes) {
    __m256 others[kBlockColumns];
#pragma GCC unroll 4
    for (std::size_t column = 0; column < kBlockColumns; ++column) {
      others[column] = _mm256_loadu_ps(columns + column * stride + i);
    }
#pragma GCC unroll 4
    for (std::size_t row = 0; row < kBlockRows; ++row) {
      const __m256 values = _mm256_loadu_ps(rows + row * stride + i);
#pragma GCC unroll 4
      for (std::size_t column = 0; column < kBlockColumns; ++column) {
        sums[column][row] = _mm256_fmadd_ps(values, others[column], sums[column][row]);
      }
    }
  }
#pragma GCC unroll 4
  for (std::size_t column = 0; column < kBlockColumns; ++column) {
    const __m256 halves = _mm256_hadd_ps(_mm256_hadd_ps(sums[column][0], sums[column][1]),
                                         _mm256_hadd_ps(sums[column][2], sums[column][3]));
    _mm_storeu_ps(out + column * kBlockRows,
                  _mm256_castps256_ps128(halves) + _mm256_extractf128_ps(halves, 1));
  }
}

}  // namespace avx2
#endif

}  // namespace unalike
