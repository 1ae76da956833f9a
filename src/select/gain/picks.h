// Greedy selection by marginal gain, for objectives under which an item's gain only falls as others
// are chosen. A stale gain is then an upper bound, and only the item that leads is measured anew:
// "Accelerated greedy algorithms for maximizing submodular set functions" (Minoux).
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "select/objective.h"

namespace unalike {

// Knows the items of a pool by their places in it.
class Gains {
 public:
  virtual ~Gains() = default;

  // At least the item's gain, and cheap to get.
  [[nodiscard]] virtual double upper_bound(std::size_t place) = 0;
  // What the item would add to those taken so far.
  [[nodiscard]] virtual double gain(std::size_t place) = 0;
  virtual void take(std::size_t place) = 0;
};

// The answer so far. It obeys the feed's hard rules, and counts the shown items as chosen.
class Picks {
 public:
  // Whether to leave out an item that the hard rules allow. It must stay true once it is.
  using Veto = std::function<bool(Candidate)>;

  Picks(Feed& feed, std::size_t wanted) : feed_(feed), set_(feed.shown()), wanted_(wanted) {}

  [[nodiscard]] bool full() const { return taken_.size() == wanted_; }
  // The shown items, and then the taken ones.
  [[nodiscard]] std::span<const Slot> chosen() const { return set_.members(); }

  // Pulls `count` items, and returns those that could join, best first.
  [[nodiscard]] std::vector<Candidate> pull(std::size_t count);
  // Pulls a further batch, for when the pool has given too few.
  [[nodiscard]] std::vector<Candidate> pull_more();

  // These take from `pool` until the answer is full or no item can join. Ties go to the earlier
  // place. With `best_first`, the first item that can join is taken whatever its gain.
  void take_by_gain(std::span<const Candidate> pool, Gains& gains, bool best_first,
                    const Veto& veto = {});
  void take_in_order(std::span<const Candidate> pool, const Veto& veto = {});

  [[nodiscard]] Selection selection(std::size_t k) const;

 private:
  bool try_to_take(Candidate item, const Veto& veto);
  // Counts work, and reads the clock after a fair amount. Once the time is up the answer counts as
  // full, as soon as it has an item.
  bool out_of_time(std::size_t work);

  Feed& feed_;
  ChosenSet set_;
  std::size_t wanted_;
  std::vector<Candidate> taken_;
  std::vector<Candidate> on_trial_;
  std::size_t pulled_ = 0;
  std::size_t untimed_work_ = 0;
  bool ruled_out_any_ = false;
};

}  // namespace unalike
