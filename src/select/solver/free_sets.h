#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "select/solver/conflict_matrix.h"

namespace unalike {

// For each depth of a search, the positions that may still be chosen. A set is its parent's less
// the conflicts of one item, and its words are worked out only when asked for. Most nodes are
// pruned on their nearest few items, so most pairs are never tested.
//
// All calls speak of the deepest set.
class FreeSets {
 public:
  FreeSets(ConflictMatrix& matrix, WorkMeter& meter) : matrix_(matrix), meter_(meter) {}

  // Leaves one set, of the first `size` positions.
  void reset(std::size_t size);
  // Takes `item` out of the set, and adds a deeper one without its conflicts.
  void descend(Position item);
  void ascend() { --depth_; }

  [[nodiscard]] std::size_t words() const { return sets_[depth_].words.size(); }
  // The words before this one are empty.
  [[nodiscard]] std::size_t first_word() const { return sets_[depth_].first_word; }
  [[nodiscard]] Word word(std::size_t word) {
    if (word >= sets_[depth_].known) {
      work_out(depth_, std::min(word + kWordsAtOnce, words()));
    }
    return sets_[depth_].words[word];
  }
  // The lowest position, or kNoPosition.
  [[nodiscard]] Position nearest();
  // The whole set, from which the caller may take positions.
  [[nodiscard]] std::span<Word> whole();
  void drop_from(std::size_t end);

 private:
  static constexpr std::size_t kWordsAtOnce = 2;  // pairs are tested faster in larger batches

  struct Set {
    std::vector<Word> words;
    std::size_t known = 0;  // how many of the words are worked out
    std::size_t first_word = 0;
    std::size_t end = 0;  // it holds no position from here on
    Position item = kNoPosition;
  };

  void work_out(std::size_t depth, std::size_t words);

  ConflictMatrix& matrix_;
  WorkMeter& meter_;
  std::vector<Set> sets_;
  std::size_t depth_ = 0;
};

}  // namespace unalike
