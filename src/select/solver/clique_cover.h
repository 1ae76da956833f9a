#pragma once

#include <span>
#include <vector>

#include "select/solver/pool.h"

namespace unalike {

// The solver's lower bound. It sorts free items, nearest first, into parts that can each give only
// so many items: cliques of the conflict graph give one, and a crowded group gives its room.
class CliqueCover {
 public:
  explicit CliqueCover(Pool& pool) : pool_(pool) {}

  // Call first, and whenever the pool has grown. The groups that `set` fills count as crowded.
  void count_by_group(std::span<const Candidate> set);

  // Sets `bounds` so that the j-th nearest of any valid choice from `free` is no nearer than
  // bounds[j]. It gets `need` entries, or as many as a choice can have. `room` is for each group.
  // It stops early, with valid but lower bounds, once they must add up to `cutoff`. It also
  // stops, and returns false, once the work passes `deadline`.
  bool bound(std::span<const Word> free, std::size_t need, std::span<const std::size_t> room,
             double cutoff, double deadline, std::vector<float>& bounds);

 private:
  static constexpr std::uint32_t kNoGroup = kNoPosition;

  [[nodiscard]] Word grow_clique(std::vector<Position>& clique, std::size_t word, Word left);
  [[nodiscard]] std::uint32_t crowded_group(Position item) const;

  Pool& pool_;
  std::vector<std::vector<Position>> cliques_;
  std::vector<bool> crowded_;
  std::vector<std::size_t> given_;  // by each group so far
  std::size_t touched_ = 0;
};

}  // namespace unalike
