#include "select/gain/coverage.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace unalike {

Coverage::Coverage(Likeness likeness, float power, std::span<const double> exponents,
                   std::span<const Slot> chosen)
    : likeness_(std::move(likeness)), weights_(exponents.size()), covered_(exponents.size()) {
  likeness_.sharpen(power);
  constexpr double kLeastExponent = -60;  // lower ones would give denormal products, which are slow
  const double greatest = std::ranges::max(exponents);
  std::ranges::transform(exponents, weights_.begin(), [&](double exponent) {
    const double relative = exponent - greatest;
    return relative < kLeastExponent ? 0 : std::exp(static_cast<float>(relative));
  });
  for (const Slot slot : chosen) {
    cover(likeness_.row_of_outsider(slot));
  }
}

double Coverage::gain(std::size_t place) {
  const float* const row = likeness_.row(place).data();
  const float* const covered = covered_.data();
  const float* const weights = weights_.data();
  const std::size_t count = weights_.size();
  const auto added = [&](std::size_t i) {
    return weights[i] * ((row[i] > covered[i] ? row[i] : covered[i]) - covered[i]);
  };
  // Several registers of sums, so that no addition waits for the last.
  constexpr std::size_t kLanes = 16;
  std::array<float, kLanes> sums{};
  std::size_t first = 0;
  for (; first + kLanes <= count; first += kLanes) {
#pragma omp simd
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      sums[lane] += added(first + lane);
    }
  }
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    sum += sums[lane];
  }
  for (; first < count; ++first) {
    sum += added(first);
  }
  return sum;
}

void Coverage::cover(std::span<const float> row) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    covered_[i] = std::max(covered_[i], row[i]);
  }
}

}  // namespace unalike
