// Algorithms 3 and 4 of "Graph Based K-Nearest Neighbor Search Revisited" (Xie, Yu and Liu).
#pragma once

#include "graphs/fixed/measuring_stream.h"

namespace unalike {

// The exact stream over a labelled monotonic graph. It first navigates to the nearest point, and
// then refines: no end of a further edge of that point is nearer than its length less d_1.
class LmgStream final : public MeasuringStream {
 public:
  explicit LmgStream(const Query& query);

  void pull(std::size_t count, std::vector<Candidate>& out) override;
  [[nodiscard]] bool exact() const override { return true; }

  // Where navigation ended, whether or not the query admits it.
  [[nodiscard]] Slot nearest() const { return nearest_.slot(); }

 private:
  // Each returns whether it moved to a nearer point.
  bool follow(std::span<const Slot> edges);
  bool step();
  [[nodiscard]] bool settled() const;

  Seen nearest_;
  std::span<const Slot> unrefined_;  // the labelled edges of the nearest point that are left
};

}  // namespace unalike
