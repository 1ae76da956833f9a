#pragma once

#include <span>
#include <vector>

#include "tuning/copies.h"
#include "tuning/samples.h"

namespace unalike {

// The thresholds that matter for some sample answers, as round separations that a person could
// type. Unless its name says so, none lets exact copies through.
class ThresholdScale {
 public:
  // The first k items of each pool are its query's plain answer. Each pool has at least two.
  ThresholdScale(const SampleQueries& queries, std::span<const Answer> pools, std::size_t k,
                 const CopyThresholds& copies);

  // A fine, rising grid. Its first threshold parts only exact copies.
  [[nodiscard]] std::vector<double> grid() const;
  [[nodiscard]] double past_near_copies() const { return past_near_copies_; }
  // The threshold within which this share of the answers' items have an earlier item, once
  // near-copies are left out. Copies would otherwise draw all such thresholds to themselves.
  [[nodiscard]] double touching(double share) const;

  [[nodiscard]] bool saw_only_copies() const { return widest_ < past_exact_copies_; }
  // A threshold that changes no plain answer.
  [[nodiscard]] double allowing_copies() const;

  [[nodiscard]] Apart rule(double threshold, Method method) const;
  // Fills in the trial's pairs on either side of the threshold.
  void add_examples(double threshold, ThresholdTrial& trial) const;

 private:
  struct Pair {
    float separation;
    Slot first;
    Slot second;

    friend auto operator<=>(const Pair&, const Pair&) = default;
  };

  [[nodiscard]] ExamplePairs examples(std::span<const Pair> pairs) const;

  const SampleQueries& queries_;
  double past_exact_copies_;
  double past_near_copies_;
  // Each item and the most alike of those before it, rising.
  std::vector<Pair> plain_pairs_;      // of the plain answers
  std::vector<Pair> different_pairs_;  // of the first k items that are no near-copies
  std::vector<Pair> all_pairs_;        // both, each pair once
  double widest_ = 0;                  // the greatest separation that was seen
};

}  // namespace unalike
