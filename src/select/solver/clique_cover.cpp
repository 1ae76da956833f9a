#include "select/solver/clique_cover.h"

namespace unalike {

// Moves into the clique, nearest first, each item of `left` that conflicts with all its members.
// Returns the others.
Word CliqueCover::grow_clique(std::vector<Position>& clique, std::size_t word, Word left) {
  Word common = left;
  for (std::size_t i = 0; i < clique.size() && common != 0; ++i, ++words_touched_) {
    common = pool_.conflicts(clique[i], word, common);
  }
  for (; common != 0; ++words_touched_) {
    const Position item = lowest(common, word);
    clique.push_back(item);
    left &= ~bit_of(item);
    common = pool_.conflicts(item, word, common & (common - 1));
  }
  return left;
}

bool CliqueCover::bound(std::span<const Word> free, std::size_t need,
                        std::span<const std::size_t> room, double cutoff, double work_limit,
                        std::vector<double>& bounds) {
  bounds.clear();
  counted_.assign(room.size(), 0);
  words_touched_ = room.size() / 4;
  std::size_t cliques = 0;
  double sum = 0;
  bool finished = true;
  const auto stop_at = [&](Position item) {
    const double distance = pool_[item].distance;
    if (sum + static_cast<double>(need - bounds.size()) * distance < cutoff) {
      finished = pool_.work() < work_limit;
      if (finished) {
        return false;
      }
    }
    bounds.resize(need, distance);
    return true;
  };
  for (std::size_t word = 0; word < free.size() && bounds.size() < need; ++word) {
    Word left = free[word];
    if (left == 0 || stop_at(lowest(left, word))) {
      continue;
    }
    for (std::size_t i = 0; i < cliques && left != 0; ++i) {
      left = grow_clique(cliques_[i], word, left);
    }
    while (left != 0 && bounds.size() < need && !stop_at(lowest(left, word))) {
      const Position item = lowest(left, word);
      left &= left - 1;
      if (const std::uint32_t group = binding_group(item); group != kNoGroup) {
        if (counted_[group]++ >= room[group]) {
          continue;
        }
      } else if (bounds.size() + 1 < need) {
        cliques_.resize(std::max(cliques_.size(), cliques + 1));
        cliques_[cliques].assign(1, item);
        left = grow_clique(cliques_[cliques++], word, left);
      }
      bounds.push_back(pool_[item].distance);
      sum += bounds.back();
    }
  }
  pool_.charge_branch(words_touched_ + free.size());
  return finished;
}

void CliqueCover::find_binding_groups(std::span<const Candidate> set) {
  binding_.assign(pool_.groups().size(), false);
  std::vector<std::size_t> counts(binding_.size());
  for (const Candidate& item : set) {
    for (const std::uint32_t group : pool_.groups_of(pool_.position_of(item))) {
      binding_[group] = ++counts[group] >= pool_.groups()[group].room;
    }
  }
}

std::uint32_t CliqueCover::binding_group(Position item) const {
  for (const std::uint32_t group : pool_.groups_of(item)) {
    if (binding_[group]) {
      return group;
    }
  }
  return kNoGroup;
}

}  // namespace unalike
