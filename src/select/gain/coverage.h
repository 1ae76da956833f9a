#pragma once

#include <span>
#include <vector>

#include "select/gain/likeness.h"
#include "select/gain/picks.h"

namespace unalike {

// Weighted facility location: each item of the pool is covered as far as it is like the most
// similar chosen one, and a set is worth the weighted sum of that cover.
class Coverage : public Gains {
 public:
  // An item weighs exp(its exponent), and cosines count to the given power.
  Coverage(Likeness likeness, float power, std::span<const double> exponents,
           std::span<const Slot> chosen);

  [[nodiscard]] double upper_bound(std::size_t place) override { return gain(place); }
  [[nodiscard]] double gain(std::size_t place) override;
  void take(std::size_t place) override { cover(likeness_.row(place)); }

 protected:
  [[nodiscard]] float covered(std::size_t place) const { return covered_[place]; }

 private:
  void cover(std::span<const float> row);

  Likeness likeness_;
  std::vector<float> weights_;
  std::vector<float> covered_;
};

}  // namespace unalike
