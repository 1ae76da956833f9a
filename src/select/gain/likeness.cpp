#include "select/gain/likeness.h"

#include <algorithm>
#include <cmath>

#include "select/gain/point.h"
#include "support/parallel.h"

namespace unalike {
namespace {

constexpr std::size_t kLargestStoredPool = 4096;  // its rows take 64 MB

std::size_t round_up(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit * unit;
}

}  // namespace

Likeness::Likeness(std::span<const Candidate> pool, const VectorStore& vectors, const Feed& feed)
    : vectors_(vectors),
      feed_(feed),
      size_(pool.size()),
      padded_size_(round_up(size_, kBlockRows * kBlockColumns)),
      stride_(round_up(vectors.dim, kBlockLanes)),
      mean_(vectors.dim),
      offsets_(padded_size_ * stride_ / kBlockLanes),
      lengths_(size_),
      scratch_(size_) {
  std::vector<Origin> points(size_);
  std::ranges::transform(pool, points.begin(),
                         [&](Candidate item) { return point_of(vectors, item.slot); });
  find_mean(points);
  for (std::size_t place = 0; place < size_; ++place) {
    lengths_[place] = centre(points[place], offset(place));
  }
  if (size_ <= kLargestStoredPool) {
    store_rows();
  }
}

void Likeness::find_mean(std::span<const Origin> points) {
  float* const mean = mean_.data();
  const std::size_t dim = mean_.size();
  float largest = 1e-37F;
  for (const Origin point : points) {
    const float share = point.factor / static_cast<float>(size_);
#pragma omp simd
    for (std::size_t i = 0; i < dim; ++i) {
      mean[i] += point.values[i] * share;
    }
    if (vectors_.metric == Metric::l2) {
#pragma omp simd reduction(max : largest)
      for (std::size_t i = 0; i < dim; ++i) {
        largest = std::abs(point.values[i]) > largest ? std::abs(point.values[i]) : largest;
      }
    }
  }
  scale_ = vectors_.metric == Metric::l2 ? std::ldexp(1.0F, -std::ilogb(largest)) : 1;
}

float Likeness::centre(Origin point, float* direction) const {
  const float* const mean = mean_.data();
  const std::size_t dim = mean_.size();
  const float scale = scale_;
#pragma omp simd
  for (std::size_t i = 0; i < dim; ++i) {
    direction[i] = (point.values[i] * point.factor - mean[i]) * scale;
  }
  const float length = std::sqrt(vectors_.math->dot(direction, direction, dim));
  if (!(length > 0 && length < kFar)) {
    std::fill_n(direction, dim, 0.0F);
    return 0;
  }
  const float factor = 1 / length;
#pragma omp simd
  for (std::size_t i = 0; i < dim; ++i) {
    direction[i] *= factor;
  }
  return length;
}

// Measures the blocks of one triangle, and mirrors them.
void Likeness::store_rows() {
  const std::size_t width = padded_size_;
  rows_.resize(width * width);
  std::array<float, kBlockRows * kBlockColumns> block{};
  for (std::size_t top = 0; top < size_; top += kBlockRows) {
    poll(feed_.monitor());
    for (std::size_t left = 0; left < top + kBlockRows; left += kBlockColumns) {
      vectors_.math->block_dots(offset(top), offset(left), stride_, block.data());
      for (std::size_t column = 0; column < kBlockColumns; ++column) {
        for (std::size_t row = 0; row < kBlockRows; ++row) {
          rows_[(top + row) * width + left + column] = rows_[(left + column) * width + top + row] =
              block[column * kBlockRows + row];
        }
      }
    }
  }
  for (std::size_t place = 0; place < size_; ++place) {
    rows_[place * width + place] = 1;
  }
  feed_.stats().pair_distances += size_ * (size_ - 1) / 2;
}

float Likeness::sharpened(float cosine) const {
  if (power_ == 0) {
    return cosine;
  }
  cosine = std::clamp(cosine, 0.0F, 1.0F);
  return power_ == 1 || cosine == 0 ? cosine : std::pow(cosine, power_);
}

void Likeness::sharpen(float power) {
  power_ = power;
  if (power == 1) {
    for (float& cosine : rows_) {
      cosine = cosine < 0 ? 0 : cosine > 1 ? 1 : cosine;
    }
    return;
  }
  for (std::size_t row = 0; row < size_ && !rows_.empty(); ++row) {
    for (std::size_t column = 0; column < row; ++column) {
      float& cosine = rows_[row * padded_size_ + column];
      rows_[column * padded_size_ + row] = cosine = sharpened(cosine);
    }
  }
}

std::span<const float> Likeness::measure_row(const float* direction) {
  poll(feed_.monitor());
  for (std::size_t place = 0; place < size_; ++place) {
    scratch_[place] = sharpened(vectors_.math->dot(direction, offset(place), vectors_.dim));
  }
  feed_.stats().pair_distances += size_;
  return scratch_;
}

std::span<const float> Likeness::row(std::size_t place) {
  if (!rows_.empty()) {
    return std::span(rows_).subspan(place * padded_size_, size_);
  }
  const std::span<const float> cosines = measure_row(offset(place));
  scratch_[place] = 1;
  return cosines;
}

std::span<const float> Likeness::row_of_outsider(Slot slot) {
  std::vector<float> direction(vectors_.dim);
  centre(point_of(vectors_, slot), direction.data());
  return measure_row(direction.data());
}

std::vector<double> Likeness::squared_offsets() const {
  std::vector<double> squares(size_);
  std::ranges::transform(lengths_, squares.begin(),
                         [&](double length) { return length / scale_ * (length / scale_); });
  return squares;
}

double Likeness::squared_diameter() {
  // The two ends lie far from the mean, so one row of a large pool comes near the truth.
  const auto outermost =
      static_cast<std::size_t>(std::ranges::max_element(lengths_) - lengths_.begin());
  const std::size_t end = rows_.empty() ? outermost + 1 : size_;
  const float* const lengths = lengths_.data();
  float widest = 0;
  for (std::size_t place = rows_.empty() ? outermost : 0; place < end; ++place) {
    const float* const cosines = row(place).data();
    const float own = lengths[place];
#pragma omp simd reduction(max : widest)
    for (std::size_t i = 0; i < size_; ++i) {
      const float squared = own * own + lengths[i] * (lengths[i] - 2 * own * cosines[i]);
      widest = squared > widest ? squared : widest;
    }
  }
  return double{widest} / scale_ / scale_;
}

}  // namespace unalike
