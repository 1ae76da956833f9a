// Theorem 1 of "Distance Adaptive Beam Search for Provably Accurate Graph-Based Nearest Neighbor
// Search": on a navigable graph, once every item up to d_1 + gamma * d_j is expanded, no unseen
// item is nearer than gamma / 2 * d_j.
#pragma once

#include <memory>

#include "graphs/fixed/measuring_stream.h"
#include "stream/reach.h"

namespace unalike {

// The stream over a navigable graph. It walks through items that the query does not admit. After
// measuring `allowance` items it scans the rest, which keeps every bound.
class NavigableStream final : public MeasuringStream {
 public:
  NavigableStream(const Query& query, const Reach& reach, std::size_t allowance);

  void pull(std::size_t count, std::vector<Candidate>& out) override;
  [[nodiscard]] bool exact() const override { return reach_.gamma >= 2; }

 private:
  void visit(std::span<const Slot> slots);
  [[nodiscard]] bool settled() const;
  void scan_the_rest();

  Reach reach_;
  std::size_t allowance_;
  std::vector<Seen> unexpanded_;  // a heap, nearest first
  float nearest_ = kFar;
  std::vector<Slot> handed_;
  std::unique_ptr<CandidateStream> rest_;
};

}  // namespace unalike
