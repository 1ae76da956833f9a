#pragma once

#include <vector>

#include "select/solver/incumbent.h"
#include "support/random.h"

namespace unalike {

// Simulated annealing on the relaxed problem. A move forces in an item that only one or two chosen
// items block, drops those, and refills greedily. It is seeded, so answers repeat.
class LocalSearch {
 public:
  LocalSearch(Pool& pool, Incumbent& incumbent) : pool_(pool), best_(incumbent) {}

  // Fills up `set` greedily from the pool, and offers the result.
  void complete(std::span<const Candidate> set);
  // Anneals from the incumbent's relaxed set until the pool's work passes `deadline`.
  void run(double deadline);

 private:
  void load(std::span<const Candidate> set);
  void adopt_trial();
  void force_in(Position item);
  void refill();
  [[nodiscard]] bool has_room(Position item) const;
  void add_to_trial(Position item);
  void drop_from_trial(std::size_t place);
  [[nodiscard]] double energy(std::span<const Position> set) const;
  [[nodiscard]] double sum(std::span<const Position> set) const;

  Pool& pool_;
  Incumbent& best_;
  Random random_{0};
  std::size_t end_ = 0;  // only positions below it are used
  std::vector<Position> current_;
  std::vector<Position> trial_;
  std::vector<Position> added_;    // to the trial set by this move
  std::vector<std::size_t> room_;  // of each group, under the trial set
  std::vector<Position> intruders_;
  std::size_t touched_ = 0;
};

}  // namespace unalike
