#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "select/feed.h"
#include "store/vectors.h"

namespace unalike {

// The cosines between a pool's points (see point.h), taken about their mean. What all candidates
// share is the query's topic and the model's own offset; what is left tells subtopics apart.
// Items are known by their places in the pool, which must not be empty.
//
// Directions are rounded to 16 bits, which doubles the products that an instruction gives. A cosine
// is then off by about 1e-5 in any dimension, and that of two copies is still 1.
class Likeness {
 public:
  Likeness(std::span<const Candidate> pool, const VectorStore& vectors, const Feed& feed);

  // An item's cosine with each of the pool. The row is valid until the next call.
  [[nodiscard]] std::span<const float> row(std::size_t place);
  [[nodiscard]] std::span<const float> row_of_outsider(Slot slot);

  // From now on positive cosines are raised to this power. The others stay at or below 0.
  void sharpen(float power);

  // Each item's from the mean.
  [[nodiscard]] std::vector<double> squared_offsets() const;
  // The greatest between two items; for a pool too large to store, a lower estimate.
  [[nodiscard]] double squared_diameter();

 private:
  struct alignas(sizeof(std::int16_t) * kBlockLanes) Lanes {
    std::array<std::int16_t, kBlockLanes> values;
  };
  using Block = std::array<float, kBlockRows * kBlockColumns>;

  [[nodiscard]] std::int16_t* direction(std::size_t place) {
    return reinterpret_cast<std::int16_t*>(directions_.data()) + place * stride_;
  }
  void find_mean(std::span<const Origin> points);
  // Puts the point's direction from the mean at `place`, and returns its scaled distance from it.
  float centre(Origin point, std::size_t place);
  // The cosines of the places from `top` with those from `left`, laid out as by block_dots.
  [[nodiscard]] Block measure_block(std::size_t top, std::size_t left);
  void store_rows();
  [[nodiscard]] std::span<const float> measure_row(std::size_t place);
  [[nodiscard]] float sharpened(float cosine) const;

  const VectorStore& vectors_;
  const Feed& feed_;
  std::size_t size_;
  std::size_t padded_size_;
  std::size_t stride_;
  float scale_ = 1;  // brings the points' values near 1, so that squares stay in range
  std::vector<float> mean_;
  std::vector<float> offset_;  // of the point that is being centred
  // Padded with zeros both ways. The place `padded_size_` is an outsider's.
  std::vector<Lanes> directions_;
  std::vector<float> unit_factors_;  // bring the rounded directions to length 1
  std::vector<float> lengths_;
  std::vector<float> rows_;  // empty for a pool so large that rows are measured when asked for
  std::vector<float> scratch_;
  float power_ = 1;
};

}  // namespace unalike
