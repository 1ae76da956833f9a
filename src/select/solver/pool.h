#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "select/objective.h"
#include "select/solver/bits.h"

namespace unalike {

// The candidates pulled so far, nearest first, with their conflicts and groups. A pair is tested
// when it is first asked about, and then remembered.
class Pool {
 public:
  // A group whose cap is above one. A cap of one is simply a conflict.
  struct Group {
    std::size_t room;
    std::vector<Position> members;
  };

  // One word of an item's row.
  struct Cell {
    Word known = 0;
    Word conflicts = 0;
  };

  Pool(Feed& feed, std::vector<Candidate> items);

  // Pulls `count` more, or as few as a third of that once the frontier reaches `enough`. Returns
  // false if an item came out of order, which moves positions.
  bool grow(std::size_t count, double enough);

  [[nodiscard]] std::size_t size() const { return items_.size(); }
  [[nodiscard]] std::size_t words() const { return words_for(items_.size()); }
  const Candidate& operator[](std::size_t position) const { return items_[position]; }
  // How many items are nearer than `distance`.
  [[nodiscard]] std::size_t count_below(double distance) const;
  [[nodiscard]] Position position_of(Candidate item) const;

  // Whether unseen items exist, and how near they could be.
  [[nodiscard]] bool open_ended() const { return !feed_.exhausted() && !sealed_; }
  [[nodiscard]] float frontier() const { return feed_.frontier(); }
  // From now on, acts as if there were no unseen items.
  void seal() { sealed_ = true; }
  [[nodiscard]] bool sealed() const { return sealed_; }

  // Those of `among`, the given word of a set, that conflict with `item`. It conflicts with itself.
  Word conflicts(Position item, std::size_t word, Word among) {
    const Cell* row = rows_[item];
    if (row == nullptr || (among & ~row[word].known) != 0) {
      row = learn(item, {&among, 1}, word);
    }
    return row[word].conflicts & among;
  }

  // Tests the item against a whole set, given from `first_word` on, and returns its row.
  const Cell* learn(Position item, std::span<const Word> among, std::size_t first_word = 0);
  // What is known of the item's conflicts, until a row is next asked for.
  const Cell* row(Position item) { return rows_[item] != nullptr ? rows_[item] : new_row(item); }

  // ConflictTest::crowding of each position. Empty unless one rule alone decides.
  [[nodiscard]] std::vector<float> crowding();

  [[nodiscard]] std::span<const Group> groups() const { return groups_; }
  [[nodiscard]] std::span<const std::uint32_t> groups_of(Position item) const {
    if (groups_.empty()) {
      return {};
    }
    return std::span(memberships_).subspan(starts_[item], starts_[item + 1] - starts_[item]);
  }

  // The work done so far, in about the time of one pair distance.
  [[nodiscard]] double work() const { return work_; }
  // Counts one branch that touched so many words.
  void charge_branch(std::size_t words);
  void charge(double work);

 private:
  Cell* new_row(Position item);
  void start_row(Position item, Cell* row) const;
  Cell* allocate_row();
  void gather();
  void test_batch(Position item, Cell* row, std::size_t count);
  // Makes rows fit the present size, keeping what is known of the first `unmoved` positions.
  void resize_rows(std::size_t unmoved);
  void index_groups();

  Feed& feed_;
  std::vector<std::unique_ptr<ConflictTest>> label_tests_;
  std::vector<ConflictTest*> tests_;
  std::vector<std::unique_ptr<ConflictTest>> gathered_;  // empty, or one for each test
  std::size_t tested_ = 0;                               // pairs, since the pool last grew
  std::vector<Candidate> items_;
  std::vector<Cell*> rows_;  // null until first asked for
  std::vector<std::vector<Cell>> blocks_;
  std::size_t stored_cells_ = 0;
  std::vector<Group> groups_;
  std::vector<std::uint32_t> memberships_;
  std::vector<std::size_t> starts_;
  std::array<Position, ConflictTest::kMostAtOnce> batch_{};
  bool sealed_ = false;
  double work_ = 0;
  double next_poll_ = 0;
};

}  // namespace unalike
