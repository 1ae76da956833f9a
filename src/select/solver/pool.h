#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "select/objective.h"
#include "select/solver/bits.h"

namespace unalike {

// The candidates pulled so far, nearest first, and their conflict graph as a matrix of bits. A pair
// is tested when it is first asked about, and the verdict is kept in the row of the one that asked.
class Pool {
 public:
  // A group whose cap is above one. A cap of one is simply a conflict.
  struct Group {
    std::size_t room;  // the cap, less the shown items of the group
    std::vector<Position> members;
  };

  // 64 entries of an item's row. A bit of `conflicts` means nothing until that of `tested` is set.
  struct RowWord {
    Word tested = 0;
    Word conflicts = 0;
  };

  Pool(Feed& feed, std::vector<Candidate> items);

  // Pulls `count` more, or as few as a third of that once the items are `far_enough` from the
  // query. Returns false if an item came out of order, which changes the positions of others.
  bool grow(std::size_t count, double far_enough);

  [[nodiscard]] std::size_t size() const { return items_.size(); }
  [[nodiscard]] std::size_t words() const { return words_for(items_.size()); }
  const Candidate& operator[](std::size_t position) const { return items_[position]; }
  // How many items are nearer than `distance`.
  [[nodiscard]] std::size_t count_below(double distance) const;
  [[nodiscard]] Position position_of(Candidate item) const;

  // Whether the feed may hold more items, and a lower bound on their distances.
  [[nodiscard]] bool has_unseen() const { return !feed_.exhausted() && !ignores_unseen_; }
  [[nodiscard]] double unseen_distance() const { return feed_.frontier(); }
  // Makes has_unseen() false, for when max_candidates forbids pulling them.
  void ignore_unseen() { ignores_unseen_ = true; }
  [[nodiscard]] bool ignores_unseen() const { return ignores_unseen_; }

  // The positions of `among`, which is word `word` of a set, that conflict with `item` or are it.
  Word conflicts(Position item, std::size_t word, Word among) {
    const RowWord* row = rows_[item];
    if (row == nullptr || (among & ~row[word].tested) != 0) {
      row = test_against(item, {&among, 1}, word);
    }
    return row[word].conflicts & among;
  }

  // Tests the item against a whole set, given from `first_word` on, and returns its row.
  const RowWord* test_against(Position item, std::span<const Word> among,
                              std::size_t first_word = 0);
  // The item's row as tested so far. Asking for another row may invalidate it.
  const RowWord* row(Position item) { return rows_[item] != nullptr ? rows_[item] : new_row(item); }

  // ConflictTest::rim_scores of each position. Empty unless one rule alone decides.
  [[nodiscard]] std::vector<float> rim_scores();

  [[nodiscard]] std::span<const Group> groups() const { return groups_; }
  [[nodiscard]] std::span<const std::uint32_t> groups_of(Position item) const {
    if (groups_.empty()) {
      return {};
    }
    return std::span(memberships_).subspan(starts_[item], starts_[item + 1] - starts_[item]);
  }

  // The work done so far, which `budget` limits. One unit takes about as long as a pair distance.
  [[nodiscard]] double work() const { return work_; }
  // Adds the work of one search step that read or wrote so many words of bit sets.
  void charge_branch(std::size_t words);
  void charge(double work);

 private:
  RowWord* new_row(Position item);
  void start_row(Position item, RowWord* row) const;
  RowWord* allocate_row();
  void repack();  // see ConflictTest::repacked
  void test_batch(Position item, RowWord* row, std::size_t count);
  // Makes rows fit the present size, keeping what is known of the first `unmoved` positions.
  void resize_rows(std::size_t unmoved);
  void index_groups();

  Feed& feed_;
  std::vector<std::unique_ptr<ConflictTest>> label_tests_;
  std::vector<ConflictTest*> tests_;
  std::vector<std::unique_ptr<ConflictTest>> repacked_;  // empty, or one for each test
  std::size_t pairs_tested_ = 0;                         // pairs, since the pool last grew
  std::vector<Candidate> items_;
  std::vector<RowWord*> rows_;  // null until first asked for
  std::vector<std::vector<RowWord>> blocks_;
  std::size_t stored_words_ = 0;
  std::vector<Group> groups_;
  std::vector<std::uint32_t> memberships_;  // the groups of item i begin at starts_[i]
  std::vector<std::size_t> starts_;
  std::array<Position, ConflictTest::kMostAtOnce> batch_{};
  bool ignores_unseen_ = false;
  double work_ = 0;
  double next_poll_ = 0;
};

}  // namespace unalike
