#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "store/contents.h"

namespace unalike {

inline constexpr double kUnrelated = std::numeric_limits<double>::infinity();

// How unlike two items are under the options of a ProvablyDiverse graph, in the units of Apart's
// min_distance. Different groups are 1 apart. An item without a vector is kUnrelated to all.
class PairDistance {
 public:
  // Throws if the attribute is missing or of the wrong kind. `contents` must outlive it.
  explicit PairDistance(const Contents& contents);

  [[nodiscard]] double operator()(Slot a, Slot b) const;

  [[nodiscard]] bool of_groups() const { return column_ != nullptr && point_dim_ == 0; }
  // Whether it is the square root that obeys the triangle inequality.
  [[nodiscard]] bool squared() const { return !of_groups() && metric_ == PointMetric::cosine; }

 private:
  const VectorStore& vectors_;
  const Column* column_ = nullptr;
  PointMetric metric_;
  std::size_t point_dim_ = 0;
  std::vector<double> points_;  // by label
};

// The greedy algorithm of "Clustering to minimize the maximum intercluster distance" (Gonzalez):
// moves to the front of `items`, up to `count` times, the one farthest from those before it and
// from `given`. Ties go to the earliest. Returns how many of them are apart by more than 0.
template <class Distance>
std::size_t farthest_first(std::span<Slot> items, std::size_t count, std::span<const Slot> given,
                           const Distance& distance) {
  std::vector<double> gaps(items.size(), kUnrelated);
  const auto narrow = [&](Slot chosen, std::size_t first) {
    for (std::size_t i = first; i < items.size(); ++i) {
      gaps[i] = std::min<double>(gaps[i], distance(chosen, items[i]));
    }
  };
  for (const Slot slot : given) {
    narrow(slot, 0);
  }
  count = std::min(count, items.size());
  for (std::size_t done = 0; done < count; ++done) {
    const std::span<double> rest = std::span(gaps).subspan(done);
    const auto best = std::ranges::max_element(rest) - rest.begin();
    if (rest[best] == 0) {
      return done;
    }
    const auto slots = items.subspan(done).begin();
    std::rotate(slots, slots + best, slots + best + 1);
    std::rotate(rest.begin(), rest.begin() + best, rest.begin() + best + 1);
    if (done + 1 < count) {
      narrow(items[done], done + 1);
    }
  }
  return count;
}

}  // namespace unalike
