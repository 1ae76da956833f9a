#pragma once

#include <memory>
#include <span>
#include <vector>

#include "select/feed.h"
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
    Cell* row = rows_[item];
    if (row == nullptr) {
      row = new_row(item);
    }
    Cell& cell = row[word];
    if (const Word unknown = among & ~cell.known; unknown != 0) {
      test(item, word, unknown, cell);
    }
    return cell.conflicts & among;
  }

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

 private:
  struct Cell {
    Word known = 0;
    Word conflicts = 0;
  };

  void charge(double work);
  Cell* new_row(Position item);
  void start_row(Position item, Cell* row) const;
  Cell* allocate_row();
  void test(Position item, std::size_t word, Word unknown, Cell& cell);
  // Makes rows fit the present size, keeping what is known of the first `unmoved` positions.
  void resize_rows(std::size_t unmoved);
  void index_groups();

  Feed& feed_;
  std::vector<std::unique_ptr<ConflictTest>> label_tests_;
  std::vector<ConflictTest*> tests_;  // cheapest first
  std::vector<Candidate> items_;
  std::vector<Cell*> rows_;  // null until first asked for
  std::vector<std::vector<Cell>> blocks_;
  std::size_t stored_cells_ = 0;
  std::vector<Group> groups_;
  std::vector<std::uint32_t> memberships_;
  std::vector<std::size_t> starts_;
  bool sealed_ = false;
  double work_ = 0;
  double next_poll_ = 0;
};

}  // namespace unalike
