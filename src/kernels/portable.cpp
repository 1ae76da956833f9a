#include "kernels/encode.h"
#include "kernels/kernels.h"
#include "kernels/shared.h"
#include "kernels/tile.h"

namespace unalike {
namespace portable {
namespace {

float squared_l2(const float* a, const float* b, std::size_t dim) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < dim; ++i) {
    sum += (a[i] - b[i]) * (a[i] - b[i]);
  }
  return sum;
}

float dot(const float* a, const float* b, std::size_t dim) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < dim; ++i) {
    sum += a[i] * b[i];
  }
  return sum;
}

void code_dots(const CodeDots& codes, const std::uint32_t* rows, std::size_t count,
               std::int32_t* out) {
  for (std::size_t r = 0; r < count; ++r) {
    const std::int8_t* other = codes.table + rows[r] * codes.stride;
    std::int32_t sum = 0;
    for (std::size_t i = 0; i < codes.stride; ++i) {
      sum += codes.code[i] * other[i];
    }
    out[r] = sum;
  }
}

CodeHeader encode(const float* vector, float factor, const float* centre, std::size_t dim,
                  std::int8_t* code) {
  return encode_loops(vector, factor, centre, dim, code);
}

void sketch_dots(const CodeDots& sketches, const std::uint32_t* rows, std::size_t count,
                 std::int32_t* out) {
  for (std::size_t r = 0; r < count; ++r) {
    const std::int8_t* other = sketches.table + rows[r] * sketch_stride(sketches.stride);
    std::int32_t sum = 0;
    for (std::size_t block = 0; block * kCodeBlock < sketches.stride; ++block) {
      for (std::size_t i = 0; i < kCodeBlock; ++i) {
        const int nibble = (other[block / 2 * kCodeBlock + i] >> (block % 2 * 4)) & 15;
        sum += sketches.code[block * kCodeBlock + i] * static_cast<std::int16_t>(nibble);
      }
    }
    out[r] = sum;
  }
}

CodeHeader sketch(const std::int8_t* code, std::size_t dim, std::int8_t* nibbles) {
  return sketch_loops(code, dim, nibbles);
}

std::uint64_t tile_hits(const float* point, const float* tile, std::size_t rows) {
  return tile_loops<Floats4>(point, tile, rows);
}

}  // namespace
}  // namespace portable

const Kernels kPortableKernels{
    "portable",         portable::squared_l2,      portable::dot,        portable::code_dots,
    portable::encode,   portable::sketch_dots,     portable::sketch,     portable::tile_hits,
    portable::wide_dot, portable::wide_squared_l2, portable::block_dots, portable::round_to_shorts};

}  // namespace unalike
