#pragma once

#include <vector>

#include "select/solver/incumbent.h"

namespace unalike {

// Anneals on a part of the pool. In a clump of thousands the middle conflicts with everything, so
// good sets lie on the *rim*: near the query, yet far from the middle. A pool of only the rim tests
// fewer pairs and scans shorter rows. This finds sets; proofs stay with the whole pool.
class RimAnnealing {
 public:
  RimAnnealing(Feed& feed, Pool& pool, Incumbent& incumbent)
      : feed_(feed), pool_(pool), best_(incumbent) {}

  // Does about `work` of annealing. Returns false, with none done, if the rim would be most of the
  // pool or the rules give no way to choose it.
  bool anneal(double work);

 private:
  [[nodiscard]] std::vector<Candidate> rim_items(std::size_t count, std::size_t end) const;
  void offer(std::span<const Candidate> set);

  Feed& feed_;
  Pool& pool_;
  Incumbent& best_;
  std::vector<float> rim_scores_;  // of each position; stale once the pool has grown
  std::uint64_t runs_ = 0;
};

}  // namespace unalike
