#pragma once

#include <vector>

#include "select/solver/incumbent.h"
#include "support/random.h"

namespace unalike {

// Better sets seldom reach much deeper than one whose farthest item stands at `last`.
inline std::size_t promising_depth(Position last) { return last + last / 8 + 64; }

// Simulated annealing on the relaxed problem. A move forces in an item that only one or two chosen
// items block, drops those, and refills greedily. It is seeded, so answers repeat.
class LocalSearch {
 public:
  LocalSearch(Pool& pool, Incumbent& incumbent, std::uint64_t seed = 0)
      : pool_(pool), best_(incumbent), random_(seed) {}

  // Fills up `set` greedily from the pool, and offers the result.
  void complete(std::span<const Candidate> set);
  // Anneals from the incumbent's relaxed set until the pool's work passes `deadline`.
  void run(double deadline);

 private:
  void open_below(std::size_t end);
  void load(std::span<const Candidate> set);
  void adopt_trial();
  void count_blocker(std::size_t word, Word blocked);
  void force_in(Position item);
  [[nodiscard]] Position pick_entrant();
  void refill(double wanted);
  void drop_free_from(std::size_t end);
  bool drop_free_in(const Pool::Cell* row);
  [[nodiscard]] double wildcard() const;
  [[nodiscard]] bool has_room(Position item) const;
  void add_to_trial(Position item);
  void drop_from_trial(std::size_t place);
  [[nodiscard]] double energy(std::span<const Position> set) const;
  [[nodiscard]] double sum(std::span<const Position> set) const;

  Pool& pool_;
  Incumbent& best_;
  Random random_;
  std::vector<Position> current_;
  std::vector<Position> trial_;
  std::vector<Word> free_;
  std::vector<std::size_t> room_;  // of each group, under the trial set
  // The items that the current set blocks once or more, twice or more, and at most twice. Only the
  // last kind take part in a move.
  std::vector<Word> once_;
  std::vector<Word> twice_;
  std::vector<Word> open_;
  std::vector<Position> entrants_;  // the open items that are not chosen
  std::size_t touched_ = 0;
};

}  // namespace unalike
