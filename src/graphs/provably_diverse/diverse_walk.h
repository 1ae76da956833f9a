// Algorithms 2 and 3 of "Diverse Graph-Based Nearest Neighbor Search", on a ProvablyDiverse graph.
//
// Each step there picks greedily among the set's neighbours. Here it picks among all items seen so
// far, and the walk ends when the set's own members are all expanded. The paper's lemmas hold for
// any such superset, and at this fixed point they give its factor without the added epsilon.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "graphs/provably_diverse/pair_distance.h"
#include "store/query_distance.h"
#include "stream/query.h"

namespace unalike {

// A set in which no item is close to more than `at_most` members, itself included.
class SparseSet {
 public:
  using Close = std::function<bool(Slot, Slot)>;

  SparseSet(const Close& close, std::size_t at_most) : close_(close), at_most_(at_most) {}

  // Adds the item if the set stays sparse.
  bool try_add(Slot slot);

 private:
  const Close& close_;
  std::size_t at_most_;
  std::vector<Slot> members_;
  std::vector<std::size_t> crowds_;  // for each member, the members close to it
  std::vector<std::size_t> found_;
};

// (alpha + 1) / (alpha - 1).
[[nodiscard]] double proven_factor(const ProvablyDiverse& graph);

// The query must admit every item. No bound holds if its deadline interrupts the walk.
class DiverseWalk {
 public:
  explicit DiverseWalk(const Query& query);

  // A sparse set of k items, nearest first, or of fewer if it finds no such set. If "close" means
  // nearer than C in the graph's diversity, the k-th is within the factor of that of any set with
  // diversity 12 C (10 C if at_most is 1).
  [[nodiscard]] std::vector<Candidate> nearest(std::size_t k, const SparseSet::Close& close,
                                               std::size_t at_most);

  // k items within the factor times `radius`, with at least a twentieth of the diversity of any k
  // within `radius`. Nothing is returned only if fewer than k items are within `radius`.
  [[nodiscard]] std::optional<std::vector<Candidate>> most_diverse(std::size_t k, double radius,
                                                                   const PairDistance& diversity);

  // The items seen that are no farther than `last`, nearest first. Call it after `nearest`.
  [[nodiscard]] std::vector<Candidate> seen_up_to(Candidate last) const {
    return {seen_.begin(), std::upper_bound(seen_.begin(), seen_.end(), last)};
  }

 private:
  void see(Slot slot);
  // Returns whether the item was not yet expanded.
  bool expand(Slot slot);

  Query query_;
  QueryDistance distance_;
  std::vector<Candidate> seen_;
  std::vector<bool> is_seen_;
  std::vector<bool> is_expanded_;
  std::size_t sorted_ = 0;
};

}  // namespace unalike
