#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

#include "kernels/kernels.h"

namespace unalike {

// Inlined into each kernel file, where the compiler vectorises it for that instruction set.
// Each vector has its own scale, so an outlier costs no other item its precision.
[[gnu::always_inline]] inline CodeHeader encode_loops(const float* __restrict vector, float factor,
                                                      const float* __restrict centre,
                                                      std::size_t dim,
                                                      std::int8_t* __restrict code) {
  float largest = 1e-30F;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < dim; ++i) {
    const float size = __builtin_fabsf(vector[i] * factor - centre[i]);
    largest = size > largest ? size : largest;
  }
  const float inverse = 127 / largest;
  float lost = 0;  // in squared steps
  std::int32_t sum = 0;
  std::int32_t squares = 0;
#pragma omp simd reduction(+ : lost, sum, squares)
  for (std::size_t i = 0; i < dim; ++i) {
    const float steps = (vector[i] * factor - centre[i]) * inverse;
    const std::int32_t level = static_cast<std::int32_t>(steps + 128.5F) - 128;
    const float residue = steps - static_cast<float>(level);
    code[i] = static_cast<std::int8_t>(level);
    lost += residue * residue;
    sum += level;
    squares += level * level;
  }
  const float scale = largest / 127;
  const float norm = scale * __builtin_sqrtf(static_cast<float>(squares));
  // The extra terms cover float32 rounding and underflow, here and wherever codes are compared.
  const float error = 1.01F * scale * __builtin_sqrtf(lost) + 5e-4F * norm + 1e-18F;
  return {scale, norm * norm, error, sum};
}

}  // namespace unalike
