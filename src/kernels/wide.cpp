// The kernels that add in float64.
#include "kernels/shared.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace unalike {

WideDot portable::wide_dot(const double* query, const float* row, std::size_t dim) {
  double dot = 0;
  double squares = 0;
#pragma omp simd reduction(+ : dot, squares)
  for (std::size_t i = 0; i < dim; ++i) {
    const double value = row[i];
    dot += query[i] * value;
    squares += value * value;
  }
  return {dot, squares};
}

double portable::wide_squared_l2(const double* query, const float* row, double factor,
                                 std::size_t dim) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < dim; ++i) {
    const double difference = query[i] - factor * row[i];
    sum += difference * difference;
  }
  return sum;
}

#if defined(__x86_64__)
namespace avx2 {
namespace {

[[gnu::target("avx2,fma")]] double total(const __m256d* sums) {
  const __m256d sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

}  // namespace

[[gnu::target("avx2,fma")]] WideDot wide_dot(const double* query, const float* row,
                                             std::size_t dim) {
  __m256d dots[4] = {};
  __m256d squares[4] = {};
  std::size_t i = 0;
  for (; i + 16 <= dim; i += 16) {
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < 4; ++lane) {
      const __m256d values = _mm256_cvtps_pd(_mm_loadu_ps(row + i + 4 * lane));
      dots[lane] = _mm256_fmadd_pd(_mm256_loadu_pd(query + i + 4 * lane), values, dots[lane]);
      squares[lane] = _mm256_fmadd_pd(values, values, squares[lane]);
    }
  }
  WideDot sums{total(dots), total(squares)};
  for (; i < dim; ++i) {
    const double value = row[i];
    sums.dot += query[i] * value;
    sums.squares += value * value;
  }
  return sums;
}

[[gnu::target("avx2,fma")]] double wide_squared_l2(const double* query, const float* row,
                                                   double factor, std::size_t dim) {
  __m256d sums[4] = {};
  std::size_t i = 0;
  for (; i + 16 <= dim; i += 16) {
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < 4; ++lane) {
      const __m256d difference = _mm256_loadu_pd(query + i + 4 * lane) -
                                 factor * _mm256_cvtps_pd(_mm_loadu_ps(row + i + 4 * lane));
      sums[lane] = _mm256_fmadd_pd(difference, difference, sums[lane]);
    }
  }
  double sum = total(sums);
  for (; i < dim; ++i) {
    const double difference = query[i] - factor * row[i];
    sum += difference * difference;
  }
  return sum;
}

}  // namespace avx2
#endif

}  // namespace unalike
