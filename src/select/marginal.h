#pragma once

#include <optional>
#include <span>
#include <vector>

#include "select/feed.h"
#include "store/vectors.h"

namespace unalike {

// Picks items one at a time by marginal relevance, within the hard rules. In terms of distances
// an item scores (1 - relevance) * (to the nearest chosen item) - relevance * (to the query).
//
// A score only falls as items are chosen, so a stale one is an upper bound, and an item is measured
// against the newly chosen only while it could still win.
class MarginalPicker {
 public:
  struct Best {
    std::size_t place;  // among the items added
    double score;
  };

  // The feed's shown items count as chosen. Ties go to the item added first, or with `ties_by_slot`
  // to the lowest slot.
  MarginalPicker(const Feed& feed, const VectorStore& vectors, double relevance,
                 bool ties_by_slot = false);

  void add(std::span<const Candidate> items);
  // Empty if every item is taken or ruled out.
  [[nodiscard]] std::optional<Best> best();
  void take(std::size_t place);
  // Takes the best item until there are `count`, or none is left.
  void take_up_to(std::size_t count);
  // Feed::out_of_time, but it asks only after a fair amount of work, so a small pool is finished.
  [[nodiscard]] bool out_of_time();

  [[nodiscard]] const std::vector<Candidate>& taken() const { return taken_; }
  [[nodiscard]] std::size_t added() const { return entries_.size(); }
  // Whether a hard rule has kept an item out.
  [[nodiscard]] bool ruled_out_any() const { return ruled_out_any_; }
  // No item at `frontier` or farther from the query scores more. Some item must have been added.
  [[nodiscard]] double unseen_bound(double frontier) const;

 private:
  struct Entry {
    Candidate item;
    float key = kFar;            // to the nearest of the chosen that it was measured against
    std::uint32_t measured = 0;  // how many those are
    std::uint32_t allowed = 0;   // how many of the chosen the hard rules have found it to suit
    bool open = true;
    double score = kFar;
  };

  [[nodiscard]] bool beats(const Entry& entry, const std::optional<Best>& best) const;
  void measure_next(Entry& entry);
  [[nodiscard]] bool obeys_rules(Entry& entry);

  const Feed& feed_;
  const VectorStore& vectors_;
  double relevance_;
  bool ties_by_slot_;
  ChosenSet set_;
  std::vector<Slot> chosen_;  // the shown, and then the taken
  std::vector<Candidate> taken_;
  std::vector<Entry> entries_;
  std::vector<Candidate> on_trial_;
  std::size_t steps_ = 0;
  std::size_t untimed_steps_ = 0;  // since the clock was last read
  bool ruled_out_any_ = false;
};

}  // namespace unalike
