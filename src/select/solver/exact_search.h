#pragma once

#include <vector>

#include "select/solver/clique_cover.h"
#include "select/solver/incumbent.h"

namespace unalike {

// Branch and bound on the relaxed problem. It can be paused, and goes on where it was.
//
// Besides the cover's bound it uses one argument: if the nearest free item is passed over, two of
// the items chosen later must conflict with it, or else a swap would do as well. The search
// branches on those blockers first, which shows early what passing over an item costs.
class ExactSearch {
 public:
  ExactSearch(Pool& pool, Incumbent& incumbent) : pool_(pool), best_(incumbent), cover_(pool) {}

  // Call first, and whenever the pool has grown.
  void restart();
  // Searches until the pool's work passes `deadline`. True once the incumbent's relaxed cost is
  // proven the least.
  bool run(double deadline);
  // At most the least relaxed cost.
  [[nodiscard]] Cost lower_bound() const { return root_bound_; }

 private:
  // An item passed over, and how many more chosen items must conflict with it.
  struct Skipped {
    Position item;
    std::size_t blockers;
  };

  struct Node {
    std::vector<Word> free;  // items that may still be chosen
    std::vector<Skipped> skipped;
    std::vector<float> bounds;  // see CliqueCover::bound; they stay valid as `free` shrinks
    bool bounded = false;       // whether the bounds are as tight as they get
    double sum = 0;             // of the chosen items' distances
  };

  [[nodiscard]] std::size_t need() const { return best_.k() - chosen_.size(); }
  [[nodiscard]] Cost least_cost(const Node& node, std::size_t late, float late_distance) const;
  void bound(Node& node, double deadline);
  [[nodiscard]] Position pick(Node& node);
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
  bool root_untouched_ = true;
  bool done_ = false;
};

}  // namespace unalike
