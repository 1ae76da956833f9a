// All the dot products of a few 16-bit rows with a few others. The sums stay in registers, so that
// each value that is loaded serves several products.
#include <cmath>

#include "kernels/shared.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace unalike {
namespace {

// Inlined into each set's kernel, where the compiler vectorises it.
[[gnu::always_inline]] inline std::int32_t rounding_loops(const float* vector, float factor,
                                                          std::size_t dim, std::int16_t* out) {
#pragma omp simd
  for (std::size_t i = 0; i < dim; ++i) {
    const float value = vector[i] * factor;
    out[i] = static_cast<std::int16_t>(value + std::copysign(0.5F, value));
  }
  std::int32_t squares = 0;
  for (std::size_t i = 0; i < dim; ++i) {
    squares += out[i] * out[i];
  }
  return squares;
}

}  // namespace

std::int32_t portable::round_to_shorts(const float* vector, float factor, std::size_t dim,
                                       std::int16_t* out) {
  return rounding_loops(vector, factor, dim, out);
}

void portable::block_dots(const std::int16_t* rows, const std::int16_t* columns, std::size_t stride,
                          std::int32_t* out) {
  for (std::size_t column = 0; column < kBlockColumns; ++column) {
    const std::int16_t* const other = columns + column * stride;
    std::int32_t sums[kBlockRows] = {};
    for (std::size_t i = 0; i < stride; ++i) {
#pragma GCC unroll 4
      for (std::size_t row = 0; row < kBlockRows; ++row) {
        sums[row] += rows[row * stride + i] * other[i];
      }
    }
    for (const std::int32_t sum : sums) {
      *out++ = sum;
    }
  }
}

#if defined(__x86_64__)
namespace avx2 {

[[gnu::target("avx2,fma")]] std::int32_t round_to_shorts(const float* vector, float factor,
                                                         std::size_t dim, std::int16_t* out) {
  return rounding_loops(vector, factor, dim, out);
}

[[gnu::target("avx2,fma")]] void block_dots(const std::int16_t* rows, const std::int16_t* columns,
                                            std::size_t stride, std::int32_t* out) {
  static_assert(kBlockRows == 4 && kBlockColumns == 2 && kBlockLanes == 16);
  using Ints8 [[gnu::vector_size(32)]] = std::int32_t;
  Ints8 sums[kBlockColumns][kBlockRows] = {};
  for (std::size_t i = 0; i < stride; i += kBlockLanes) {
    const __m256i first = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(columns + i));
    const __m256i second =
        _mm256_loadu_si256(reinterpret_cast<const __m256i*>(columns + stride + i));
#pragma GCC unroll 4
    for (std::size_t row = 0; row < kBlockRows; ++row) {
      const __m256i values =
          _mm256_loadu_si256(reinterpret_cast<const __m256i*>(rows + row * stride + i));
      sums[0][row] += reinterpret_cast<Ints8>(_mm256_madd_epi16(values, first));
      sums[1][row] += reinterpret_cast<Ints8>(_mm256_madd_epi16(values, second));
    }
  }
#pragma GCC unroll 2
  for (std::size_t column = 0; column < kBlockColumns; ++column) {
    const __m256i low = _mm256_hadd_epi32(reinterpret_cast<__m256i>(sums[column][0]),
                                          reinterpret_cast<__m256i>(sums[column][1]));
    const __m256i high = _mm256_hadd_epi32(reinterpret_cast<__m256i>(sums[column][2]),
                                           reinterpret_cast<__m256i>(sums[column][3]));
    const __m256i halves = _mm256_hadd_epi32(low, high);
    _mm_storeu_si128(
        reinterpret_cast<__m128i*>(out + column * kBlockRows),
        _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1)));
  }
}

}  // namespace avx2
#endif

}  // namespace unalike
