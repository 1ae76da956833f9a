#include "select/solver/free_sets.h"

#include <algorithm>

namespace unalike {

void FreeSets::reset(std::size_t size) {
  depth_ = 0;
  sets_.resize(std::max<std::size_t>(sets_.size(), 1));
  Set& root = sets_[0];
  root.words.resize(words_for(size));
  for (std::size_t word = 0; word < root.words.size(); ++word) {
    root.words[word] = bits_below(size, word);
  }
  root.known = root.words.size();
  root.first_word = 0;
  root.end = size;
}

void FreeSets::descend(Position item) {
  sets_.resize(std::max(sets_.size(), depth_ + 2));
  Set& parent = sets_[depth_];
  Set& child = sets_[++depth_];
  erase(parent.words.data(), item);
  child.words.resize(parent.words.size());
  std::fill_n(child.words.begin(), parent.first_word, 0);
  child.known = child.first_word = parent.first_word;
  child.end = parent.end;
  child.item = item;
}

// Makes at least so many words known, of this set and so of its ancestors.
void FreeSets::work_out(std::size_t depth, std::size_t words) {
  std::size_t from = depth;
  while (sets_[from - 1].known < words) {  // the root is wholly known
    --from;
  }
  for (; from <= depth; ++from) {
    Set& set = sets_[from];
    const std::span<Word> fresh = std::span(set.words).subspan(set.known, words - set.known);
    for (std::size_t i = 0; i < fresh.size(); ++i) {
      fresh[i] = sets_[from - 1].words[set.known + i] & bits_below(set.end, set.known + i);
    }
    matrix_.drop_conflicts(set.item, fresh, set.known);
    meter_.charge_words(2 * fresh.size());
    set.known = words;
  }
}

Position FreeSets::nearest() {
  for (std::size_t& first = sets_[depth_].first_word; first < words(); ++first) {
    if (const Word bits = word(first); bits != 0) {
      return lowest(bits, first);
    }
  }
  return kNoPosition;
}

std::span<Word> FreeSets::whole() {
  if (sets_[depth_].known < words()) {
    work_out(depth_, words());
  }
  return sets_[depth_].words;
}

void FreeSets::drop_from(std::size_t end) {
  Set& set = sets_[depth_];
  if (end < set.end) {
    set.end = end;
    set.words.resize(words_for(end));
    set.known = std::min(set.known, set.words.size());
    set.first_word = std::min(set.first_word, set.words.size());
    if (end != 0) {
      set.words.back() &= bits_below(end, set.words.size() - 1);
    }
  }
}

}  // namespace unalike
