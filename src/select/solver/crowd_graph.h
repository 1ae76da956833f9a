#pragma once

#include <optional>
#include <span>
#include <vector>

#include "select/solver/conflict_matrix.h"
#include "support/random.h"

namespace unalike {

// One CrowdCap on the pool's positions. Two items are *neighbours* if they are within its limit,
// and a valid set holds no more of an item's neighbours than that item's allowance.
class CrowdGraph {
 public:
  CrowdGraph(const std::vector<Candidate>& items, const CrowdCap& cap, bool geometric,
             WorkMeter& meter)
      : neighbours_(items, {{cap.test.get()}, 0, geometric}, meter),
        meter_(meter),
        at_most_(cap.at_most) {}

  [[nodiscard]] ConflictMatrix& neighbours() { return neighbours_; }
  [[nodiscard]] std::size_t at_most() const { return at_most_; }
  // For each position: at_most - 1, less its shown neighbours. The pool keeps it up to date.
  [[nodiscard]] std::vector<std::size_t>& allowances() { return allowances_; }

  // Removes from `free` the items that cannot join the valid `set`. They must all have been able to
  // join it before its members `added` did, and none may be a member.
  void drop_blocked(std::span<const Position> set, std::span<const Position> added,
                    std::span<Word> free);
  // The place in the valid `set` of a member that keeps `item` out, or nothing if it can join.
  [[nodiscard]] std::optional<std::size_t> blocker(std::span<const Position> set, Position item,
                                                   Random& random);

 private:
  void load(std::span<const Position> set);
  [[nodiscard]] bool is_full(Position member);
  void add_neighbours(Position item, std::span<const Word> among, std::vector<Word>& out);

  ConflictMatrix neighbours_;
  WorkMeter& meter_;
  std::size_t at_most_;
  std::vector<std::size_t> allowances_;
  // Scratch.
  std::vector<Word> members_;
  std::vector<Word> affected_;
  std::vector<std::size_t> counts_;
};

}  // namespace unalike
