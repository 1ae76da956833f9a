#pragma once

#include <array>
#include <span>
#include <vector>

#include "select/feed.h"
#include "store/vectors.h"

namespace unalike {

// The cosines between a pool's points (see point.h), taken about their mean. What all candidates
// share is the query's topic and the model's own offset; what is left tells subtopics apart.
// Items are known by their places in the pool, which must not be empty.
class Likeness {
 public:
  Likeness(std::span<const Candidate> pool, const VectorStore& vectors, const Feed& feed);

  // An item's cosine with each of the pool. The row is valid until the next call.
  [[nodiscard]] std::span<const float> row(std::size_t place);
  [[nodiscard]] std::span<const float> row_of_outsider(Slot slot);

  // From now on a negative cosine is 0, and the others are raised to this power.
  void sharpen(float power);

  // Each item's from the mean.
  [[nodiscard]] std::vector<double> squared_offsets() const;
  // The greatest between two items; for a pool too large to store, a lower estimate.
  [[nodiscard]] double squared_diameter();

 private:
  struct alignas(sizeof(float) * kBlockLanes) Lanes {
    std::array<float, kBlockLanes> values;
  };

  [[nodiscard]] float* offset(std::size_t place) {
    return reinterpret_cast<float*>(offsets_.data()) + place * stride_;
  }
  void find_mean(std::span<const Origin> points);
  // Writes the point's direction from the mean, and returns its scaled distance from the mean.
  float centre(Origin point, float* direction) const;
  void store_rows();
  [[nodiscard]] std::span<const float> measure_row(const float* direction);
  [[nodiscard]] float sharpened(float cosine) const;

  const VectorStore& vectors_;
  const Feed& feed_;
  std::size_t size_;
  std::size_t padded_size_;
  std::size_t stride_;
  float scale_ = 1;  // brings the points' values near 1, so that squares stay in range
  std::vector<float> mean_;
  std::vector<Lanes> offsets_;  // of unit length; padded with zeros both ways
  std::vector<float> lengths_;
  std::vector<float> rows_;  // empty for a pool so large that rows are measured when asked for
  std::vector<float> scratch_;
  float power_ = 0;  // 0 until sharpened
};

}  // namespace unalike
