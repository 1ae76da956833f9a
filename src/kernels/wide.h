// The float64 kernels. They are bound by memory, so a wider instruction set shares a narrower
// one's.
#pragma once

#include "kernels/kernels.h"

namespace unalike {

namespace portable {
WideDot wide_dot(const double* query, const float* row, std::size_t dim);
double wide_squared_l2(const double* query, const float* row, double factor, std::size_t dim);
}  // namespace portable

#if defined(__x86_64__)
namespace avx2 {
[[gnu::target("avx2,fma")]] WideDot wide_dot(const double* query, const float* row,
                                             std::size_t dim);
[[gnu::target("avx2,fma")]] double wide_squared_l2(const double* query, const float* row,
                                                   double factor, std::size_t dim);
}  // namespace avx2
#endif

}  // namespace unalike
