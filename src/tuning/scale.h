#pragma once

#include <span>
#include <vector>

#include "tuning/samples.h"

namespace unalike {

// The thresholds that matter for some sample answers, as round distances that a person could type.
class ThresholdScale {
 public:
  // The first k items of each pool are its query's plain answer. Each pool has at least two.
  ThresholdScale(const SampleQueries& queries, std::span<const Answer> pools, std::size_t k);

  // A fine, rising grid. Its first threshold changes no plain answer.
  [[nodiscard]] std::vector<double> grid() const;
  // The threshold within which this share of the plain answers' items have an earlier item.
  [[nodiscard]] double touching(double share) const;

  [[nodiscard]] Apart rule(double threshold, Method method) const;
  // Fills in the trial's pairs on either side of the threshold.
  void add_examples(double threshold, ThresholdTrial& trial) const;

 private:
  struct Pair {
    float distance;
    Slot first;
    Slot second;

    friend auto operator<=>(const Pair&, const Pair&) = default;
  };

  [[nodiscard]] double rounded(double distance, int digits) const;
  [[nodiscard]] ExamplePairs examples(std::span<const Pair> pairs) const;

  const Contents& contents_;
  std::vector<Pair> pairs_;  // each plain item and the most alike of those before it, rising
  double widest_ = 0;        // the greatest distance of a pair that was seen
};

}  // namespace unalike
