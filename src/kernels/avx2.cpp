#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/encode.h"
#include "kernels/kernels.h"
#include "kernels/shared.h"
#include "kernels/tile.h"

#define UNALIKE_AVX2 [[gnu::target("avx2,fma")]]

namespace unalike {
namespace avx2 {
namespace {

template <bool kDifference>
UNALIKE_AVX2 __m256 accumulate(__m256 a, __m256 b, __m256 sum) {
  return kDifference ? _mm256_fmadd_ps(a - b, a - b, sum) : _mm256_fmadd_ps(a, b, sum);
}

template <bool kDifference>
UNALIKE_AVX2 float reduce(const float* a, const float* b, std::size_t dim) {
  __m256 sums[4] = {};
  std::size_t i = 0;
  for (; i + 32 <= dim; i += 32) {
    for (std::size_t lane = 0; lane < 4; ++lane) {
      const std::size_t at = i + 8 * lane;
      sums[lane] =
          accumulate<kDifference>(_mm256_loadu_ps(a + at), _mm256_loadu_ps(b + at), sums[lane]);
    }
  }
  __m256 sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; i + 8 <= dim; i += 8) {
    sum = accumulate<kDifference>(_mm256_loadu_ps(a + i), _mm256_loadu_ps(b + i), sum);
  }
  __m128 half = _mm256_castps256_ps128(sum) + _mm256_extractf128_ps(sum, 1);
  half += _mm_movehl_ps(half, half);
  float total = _mm_cvtss_f32(half + _mm_movehdup_ps(half));
  for (; i < dim; ++i) {
    total += kDifference ? (a[i] - b[i]) * (a[i] - b[i]) : a[i] * b[i];
  }
  return total;
}

UNALIKE_AVX2 __m256i load(const std::int8_t* bytes) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes));
}

UNALIKE_AVX2 __m256i widen(__m256i pairs) { return _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)); }

// Adds the products of 32 bytes of `code` with those of four other codes, from `at` on.
UNALIKE_AVX2 void add_code_products(const std::int8_t* code, const std::int8_t* const* others,
                                    std::size_t at, __m256i* sums) {
  // The multiply takes one unsigned side, so the signs move over. 2 * 127^2 fits 16 bits.
  const __m256i bytes = load(code + at);
  const __m256i size = _mm256_abs_epi8(bytes);
  for (std::size_t lane = 0; lane < 4; ++lane) {
    const __m256i other = _mm256_sign_epi8(load(others[lane] + at), bytes);
    sums[lane] = _mm256_add_epi32(sums[lane], widen(_mm256_maddubs_epi16(size, other)));
  }
}

// The same for four sketches: their low nibbles meet `low`, and their high ones `high`.
UNALIKE_AVX2 void add_sketch_products(__m256i low, __m256i high, const std::int8_t* const* others,
                                      std::size_t at, __m256i* sums) {
  const __m256i nibble = _mm256_set1_epi8(15);
  for (std::size_t lane = 0; lane < 4; ++lane) {
    const __m256i bytes = load(others[lane] + at);
    const __m256i pairs =
        _mm256_add_epi16(_mm256_maddubs_epi16(bytes & nibble, low),
                         _mm256_maddubs_epi16(_mm256_srli_epi16(bytes, 4) & nibble, high));
    sums[lane] = _mm256_add_epi32(sums[lane], widen(pairs));
  }
}

template <bool kSketch>
UNALIKE_AVX2 void table_dots(const CodeDots& codes, const std::uint32_t* rows, std::size_t count,
                             std::int32_t* out) {
  const CodeDots in = codes;  // a local copy, which stores to `out` cannot alias
  const std::size_t stride = kSketch ? sketch_stride(in.stride) : in.stride;
  for (std::size_t r = 0; r < count; r += 4) {
    const std::int8_t* others[4];
    __m256i sums[4] = {};
    for (std::size_t lane = 0; lane < 4; ++lane) {
      others[lane] = in.table + rows[r + lane < count ? r + lane : r] * stride;
    }
    for (std::size_t i = 0; i < stride; i += 32) {
      if constexpr (kSketch) {
        const std::size_t low = i + i / kCodeBlock * kCodeBlock;
        const std::size_t high = low + kCodeBlock;
        add_sketch_products(load(in.code + low),
                            high < in.stride ? load(in.code + high) : _mm256_setzero_si256(),
                            others, i, sums);
      } else {
        add_code_products(in.code, others, i, sums);
      }
    }
    const __m256i halves =
        _mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]), _mm256_hadd_epi32(sums[2], sums[3]));
    const __m128i dots =
        _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
    if (r + 4 <= count) {
      _mm_storeu_si128(reinterpret_cast<__m128i*>(out + r), dots);
    } else {  // Spare lanes repeat the first. A masked store would be slow on AMD's CPUs.
      out[r] = _mm_cvtsi128_si32(dots);
      out[count - r > 1 ? r + 1 : r] = _mm_extract_epi32(dots, 1);
      out[count - r > 2 ? r + 2 : r] = _mm_extract_epi32(dots, 2);
    }
  }
}

UNALIKE_AVX2 CodeHeader encode(const float* vector, float factor, const float* centre,
                               std::size_t dim, std::int8_t* code) {
  return encode_loops(vector, factor, centre, dim, code);
}

UNALIKE_AVX2 CodeHeader sketch(const std::int8_t* code, std::size_t dim, std::int8_t* nibbles) {
  return sketch_loops(code, dim, nibbles);
}

UNALIKE_AVX2 std::uint64_t tile_hits(const float* point, const float* tile, std::size_t rows) {
  return tile_loops<Floats8>(point, tile, rows);
}

}  // namespace
}  // namespace avx2

const Kernels kAvx2Kernels{
    "avx2",         avx2::reduce<true>,     avx2::reduce<false>, avx2::table_dots<false>,
    avx2::encode,   avx2::table_dots<true>, avx2::sketch,        avx2::tile_hits,
    avx2::wide_dot, avx2::wide_squared_l2,  avx2::block_dots,    avx2::round_to_shorts};

}  // namespace unalike

#endif
