#include "select/gain/likeness.h"

#include <algorithm>
#include <cmath>

#include "select/gain/point.h"
#include "support/parallel.h"

namespace unalike {
namespace {

constexpr std::size_t kLargestStoredPool = 4096;  // its rows take 64 MB
constexpr std::size_t kLargestUntimedPool = 256;  // so that a default pool is always stored
// Below the greatest int16, with room for the error in a vector's measured length.
constexpr float kRoundedLength = 32'000;
// A shorter offset has no direction: its squares underflow, and so its length is not known.
constexpr float kLeastLength = 1e-15F;

std::size_t round_up(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit * unit;
}

}  // namespace

Likeness::Likeness(std::span<const Candidate> pool, const VectorStore& vectors, const Feed& feed)
    : vectors_(vectors),
      feed_(feed),
      size_(pool.size()),
      padded_size_(round_up(size_, kBlockRows)),
      stride_(round_up(vectors.dim, kBlockLanes)),
      mean_(vectors.dim),
      offset_(vectors.dim),
      directions_((padded_size_ + kBlockColumns) * stride_ / kBlockLanes),
      unit_factors_(padded_size_ + kBlockColumns),
      lengths_(size_),
      scratch_(padded_size_) {
  std::vector<Origin> points(size_);
  std::ranges::transform(pool, points.begin(),
                         [&](Candidate item) { return point_of(vectors, item.slot); });
  find_mean(points);
  for (std::size_t place = 0; place < size_; ++place) {
    lengths_[place] = centre(points[place], place);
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

float Likeness::centre(Origin point, std::size_t place) {
  const float* const mean = mean_.data();
  float* const offset = offset_.data();
  const std::size_t dim = mean_.size();
  const float scale = scale_;
#pragma omp simd
  for (std::size_t i = 0; i < dim; ++i) {
    offset[i] = (point.values[i] * point.factor - mean[i]) * scale;
  }
  const float length = std::sqrt(vectors_.math->dot(offset, offset, dim));
  if (!(length > kLeastLength && length < kFar)) {
    unit_factors_[place] = 0;
    return 0;
  }
  const std::int32_t squares =
      vectors_.math->round_to_shorts(offset, kRoundedLength / length, dim, direction(place));
  unit_factors_[place] = 1 / std::sqrt(static_cast<float>(squares));
  return length;
}

inline Likeness::Block Likeness::measure_block(std::size_t top, std::size_t left) {
  std::array<std::int32_t, kBlockRows * kBlockColumns> dots;
  vectors_.math->block_dots(direction(top), direction(left), stride_, dots.data());
  const float* const factors = unit_factors_.data();
  Block block;
  for (std::size_t column = 0; column < kBlockColumns; ++column) {
#pragma omp simd
    for (std::size_t row = 0; row < kBlockRows; ++row) {
      const float cosine = static_cast<float>(dots[column * kBlockRows + row]) *
                           (factors[top + row] * factors[left + column]);
      block[column * kBlockRows + row] = cosine < 1 ? cosine : 1;
    }
  }
  return block;
}

// Measures the blocks of one triangle, and mirrors them. A panel of columns stays in the nearest
// cache while all the rows pass by.
void Likeness::store_rows() {
  constexpr std::size_t kPanel = 32;
  const std::size_t width = padded_size_;
  rows_.resize(width * width);
  float* const rows = rows_.data();
  for (std::size_t panel = 0; panel < size_; panel += kPanel) {
    poll(feed_.monitor());
    if (size_ > kLargestUntimedPool && feed_.out_of_time()) {
      rows_.clear();  // the few that are still wanted are measured when asked for
      return;
    }
    for (std::size_t top = panel; top < size_; top += kBlockRows) {
      const std::size_t end = std::min(panel + kPanel, top + kBlockRows);
      for (std::size_t left = panel; left < end; left += kBlockColumns) {
        const Block block = measure_block(top, left);
        for (std::size_t column = 0; column < kBlockColumns; ++column) {
          std::copy_n(&block[column * kBlockRows], kBlockRows,
                      rows + (left + column) * width + top);
        }
        for (std::size_t row = 0; row < kBlockRows; ++row) {
          for (std::size_t column = 0; column < kBlockColumns; ++column) {
            rows[(top + row) * width + left + column] = block[column * kBlockRows + row];
          }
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
  return power_ == 1 || cosine <= 0 ? cosine : std::pow(cosine, power_);
}

void Likeness::sharpen(float power) {
  power_ = power;
  if (power == 1) {
    return;
  }
  for (std::size_t row = 0; row < size_ && !rows_.empty(); ++row) {
    for (std::size_t column = 0; column < row; ++column) {
      float& cosine = rows_[row * padded_size_ + column];
      rows_[column * padded_size_ + row] = cosine = sharpened(cosine);
    }
  }
}

std::span<const float> Likeness::measure_row(std::size_t place) {
  poll(feed_.monitor());
  for (std::size_t top = 0; top < size_; top += kBlockRows) {
    const Block block = measure_block(top, place);
    for (std::size_t row = 0; row < kBlockRows; ++row) {
      scratch_[top + row] = sharpened(block[row]);
    }
  }
  feed_.stats().pair_distances += size_;
  return std::span(scratch_).first(size_);
}

std::span<const float> Likeness::row(std::size_t place) {
  if (!rows_.empty()) {
    return std::span(rows_).subspan(place * padded_size_, size_);
  }
  const std::span<const float> cosines = measure_row(place);
  scratch_[place] = 1;
  return cosines;
}

std::span<const float> Likeness::row_of_outsider(Slot slot) {
  centre(point_of(vectors_, slot), padded_size_);
  return measure_row(padded_size_);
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
