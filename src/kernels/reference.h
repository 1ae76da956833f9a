// The float64 routines that decide a hard rule near its limit. They add in a fixed order, without
// fused operations, so every CPU gets the same bits.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace unalike::reference {

template <class T>
double dot(const T* a, const T* b, std::size_t dim) {
  double sum = 0;
  for (std::size_t i = 0; i < dim; ++i) {
    sum += static_cast<double>(a[i]) * static_cast<double>(b[i]);
  }
  return sum;
}

template <class T>
double l2(const T* a, const T* b, std::size_t dim) {
  double sum = 0;
  for (std::size_t i = 0; i < dim; ++i) {
    const double difference = static_cast<double>(a[i]) - static_cast<double>(b[i]);
    sum += difference * difference;
  }
  return std::sqrt(sum);
}

template <class T>
double cosine(const T* a, const T* b, std::size_t dim) {
  return std::clamp(dot(a, b, dim) / std::sqrt(dot(a, a, dim) * dot(b, b, dim)), -1.0, 1.0);
}

}  // namespace unalike::reference
