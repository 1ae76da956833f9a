#pragma once

#include <vector>

#include "select/solver/clique_cover.h"
#include "select/solver/incumbent.h"

namespace unalike {

// Branch and bound on the relaxed problem. It can be paused, and goes on where it was.
//
// Besides CliqueCover's bound it uses dominance: a set that skips the nearest free item must hold
// two *blockers*, items that conflict with it, or swapping the item in would be no worse. The
// search branches on blockers first, which shows early what skipping an item costs.
class BranchAndBound {
 public:
  BranchAndBound(Pool& pool, Incumbent& incumbent) : pool_(pool), best_(incumbent), cover_(pool) {}

  // Call first, and whenever the pool has grown.
  void restart();
  // Searches until the pool's work passes `work_limit`. True once the incumbent's relaxed cost is
  // proven the least.
  bool run(double work_limit);
  // A lower bound on the relaxed problem's optimum.
  [[nodiscard]] Cost lower_bound() const { return root_bound_; }

 private:
  // A skipped item, and how many more chosen items must conflict with it.
  struct Skipped {
    Position item;
    std::size_t blockers;
  };

  struct Node {
    std::vector<Word> free;  // items that may still be chosen
    std::vector<Skipped> skipped;
    std::vector<double> bounds;  // see CliqueCover::bound; they stay valid as `free` shrinks
    bool bounds_fresh = false;   // false if inherited from the parent, or from before a skip
    double sum = 0;              // of the chosen items' distances
  };

  [[nodiscard]] std::size_t need() const { return best_.k() - chosen_.size(); }
  [[nodiscard]] Cost least_cost(const Node& node, std::size_t far_count, double far_distance) const;
  void bound(Node& node, double work_limit);
  [[nodiscard]] Position branching_item(Node& node);
  [[nodiscard]] Position first_blocker(const Node& node, const Skipped& skipped);
  void choose(Position item);
  void undo_choice();
  [[nodiscard]] bool groups_can_fill(const Node& node, Position item) const;

  Pool& pool_;
  Incumbent& best_;
  CliqueCover cover_;
  std::vector<Node> nodes_;  // one for each depth; the current one is nodes_[chosen_.size()]
  std::vector<Position> chosen_;
  std::vector<std::size_t> room_;  // of each group
  Cost root_bound_;
  bool before_first_branch_ = true;
  bool done_ = false;
};

}  // namespace unalike
