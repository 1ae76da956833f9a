#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/encode.h"
#include "kernels/kernels.h"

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

UNALIKE_AVX2 void code_dots(const CodeDots& codes, const std::uint32_t* rows, std::size_t count,
                            std::int32_t* out) {
  const __m256i ones = _mm256_set1_epi16(1);
  for (std::size_t r = 0; r < count; r += 4) {
    const std::int8_t* others[4];
    __m256i sums[4] = {};
    for (std::size_t lane = 0; lane < 4; ++lane) {
      others[lane] = codes.table + rows[r + lane < count ? r + lane : r] * codes.stride;
    }
    for (std::size_t i = 0; i < codes.stride; i += 32) {
      // The multiply takes one unsigned side, so the signs move over. 2 * 127^2 fits 16 bits.
      const __m256i code = load(codes.code + i);
      const __m256i size = _mm256_abs_epi8(code);
      for (std::size_t lane = 0; lane < 4; ++lane) {
        const __m256i pairs =
            _mm256_maddubs_epi16(size, _mm256_sign_epi8(load(others[lane] + i), code));
        sums[lane] = _mm256_add_epi32(sums[lane], _mm256_madd_epi16(pairs, ones));
      }
    }
    const __m256i halves =
        _mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]), _mm256_hadd_epi32(sums[2], sums[3]));
    const __m128i dots =
        _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
    const __m128i wanted =
        _mm_cmpgt_epi32(_mm_set1_epi32(static_cast<int>(count - r)), _mm_setr_epi32(0, 1, 2, 3));
    _mm_maskstore_epi32(out + r, wanted, dots);
  }
}

UNALIKE_AVX2 CodeHeader encode(const float* vector, float factor, const float* centre,
                               std::size_t dim, std::int8_t* code) {
  return encode_loops(vector, factor, centre, dim, code);
}

UNALIKE_AVX2 __m256i nibble_products(__m256i bytes, const std::int8_t* code) {
  return _mm256_maddubs_epi16(_mm256_and_si256(bytes, _mm256_set1_epi8(15)), load(code));
}

UNALIKE_AVX2 void sketch_dots(const CodeDots& sketches, const std::uint32_t* rows,
                              std::size_t count, std::int32_t* out) {
  for (std::size_t r = 0; r < count; ++r) {
    const std::int8_t* other = sketches.table + rows[r] * sketch_stride(sketches.stride);
    __m256i sum = _mm256_setzero_si256();
    for (std::size_t i = 0; i < sketches.stride; i += 128) {
      const std::int8_t* code = sketches.code + i;
      const __m256i a = load(other + i / 2);
      const __m256i b = load(other + i / 2 + 32);
      // 8 * 15 * 127 fits 16 bits.
      __m256i partial = _mm256_add_epi16(nibble_products(a, code), nibble_products(b, code + 32));
      if (i + 64 < sketches.stride) {
        partial = _mm256_add_epi16(partial, nibble_products(_mm256_srli_epi16(a, 4), code + 64));
        partial = _mm256_add_epi16(partial, nibble_products(_mm256_srli_epi16(b, 4), code + 96));
      }
      sum = _mm256_add_epi32(sum, _mm256_madd_epi16(partial, _mm256_set1_epi16(1)));
    }
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    half = _mm_add_epi32(half, _mm_unpackhi_epi64(half, half));
    out[r] = _mm_cvtsi128_si32(half) + _mm_extract_epi32(half, 1);
  }
}

UNALIKE_AVX2 CodeHeader sketch(const std::int8_t* code, std::size_t dim, std::int8_t* nibbles) {
  return sketch_loops(code, dim, nibbles);
}

}  // namespace
}  // namespace avx2

const Kernels kAvx2Kernels{"avx2",       avx2::reduce<true>, avx2::reduce<false>, avx2::code_dots,
                           avx2::encode, avx2::sketch_dots,  avx2::sketch};

}  // namespace unalike

#endif
