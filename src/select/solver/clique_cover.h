#pragma once

#include <span>
#include <vector>

#include "select/solver/free_sets.h"
#include "select/solver/pool.h"

namespace unalike {

// The solver's lower bound. It splits the free items, nearest first, into cliques of the conflict
// graph and capped groups. A valid set holds at most one item of a clique, and `room` of a group.
class CliqueCover {
 public:
  explicit CliqueCover(Pool& pool) : pool_(pool) {}

  // Call first, and whenever the pool has grown. Only groups that `set` fills are used as parts.
  void find_binding_groups(std::span<const Candidate> set);

  // Sets `bounds` so that the j-th nearest of any valid subset of `free` is no nearer than
  // bounds[j]. It gets `need` entries, or fewer if no valid subset is so large. `room` is for each
  // group. It stops early, with valid but weaker bounds, once their sum must reach `cutoff`, or
  // once the pool's work passes `work_limit`. It returns false in the last case only.
  bool bound(FreeSets& free, std::size_t need, std::span<const std::size_t> room, double cutoff,
             double work_limit, std::vector<double>& bounds);

  // Raises `bounds` by a cover of the crowd's graph, each of whose cliques gives `at_most` items,
  // the `chosen` among them. It stops and returns as `bound` does.
  bool raise(CrowdGraph& crowd, std::span<const Position> chosen, std::span<const Word> free,
             double cutoff, double work_limit, std::vector<double>& bounds);

  // What the last bound would cost again, now that its pairs are tested.
  [[nodiscard]] double last_cost() const {
    return WorkMeter::kWordCost * static_cast<double>(words_touched_);
  }

 private:
  static constexpr std::uint32_t kNotBinding = kNoPosition;

  [[nodiscard]] Word grow_clique(ConflictMatrix& graph, std::vector<Position>& clique,
                                 std::size_t word, Word left);
  std::vector<Position>& start_clique(std::size_t number, Position item);
  [[nodiscard]] std::uint32_t binding_group(Position item) const;

  Pool& pool_;
  std::vector<std::vector<Position>> cliques_;
  std::vector<bool> binding_;
  std::vector<std::size_t> counted_;  // the items of each group met so far
  std::size_t words_touched_ = 0;
};

}  // namespace unalike
