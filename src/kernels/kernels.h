// The inner loops, once for each instruction set. Only these files hold intrinsics.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace unalike {

// Codes are padded with zeros to a multiple of this many bytes.
inline constexpr std::size_t kCodeBlock = 64;

// Describes the 8-bit code of a vector: vector ~ scale * code.
struct CodeHeader {
  float scale;
  float squared_norm;  // of scale * code
  float error;         // at least the length of vector - scale * code
  std::int32_t sum;    // of the code's bytes
};

// A code and a table of others, all `stride` bytes long with values in [-127, 127].
struct CodeDots {
  const std::int8_t* code;
  std::int32_t code_sum;
  const std::int8_t* table;
  std::size_t stride;
};

struct Kernels {
  std::string_view name;
  float (*squared_l2)(const float* a, const float* b, std::size_t dim);
  float (*dot)(const float* a, const float* b, std::size_t dim);
  // out[i] = code . table[rows[i]], exactly.
  void (*code_dots)(const CodeDots& codes, const std::uint32_t* rows, std::size_t count,
                    std::int32_t* out);
  // Encodes factor * vector - centre into `dim` bytes.
  CodeHeader (*encode)(const float* vector, float factor, const float* centre, std::size_t dim,
                       std::int8_t* code);
};

// Those that this CPU can run, fastest first; the last is the portable set.
[[nodiscard]] std::vector<const Kernels*> supported_kernels();
// The set in use.
[[nodiscard]] const Kernels& kernels();

extern const Kernels kPortableKernels;
#if defined(__x86_64__)
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;
#elif defined(__aarch64__)
extern const Kernels kNeonKernels;
#endif

}  // namespace unalike
