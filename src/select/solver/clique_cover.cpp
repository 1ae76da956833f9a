#include "select/solver/clique_cover.h"

namespace unalike {

// Moves into the clique, nearest first, each item of `left` that conflicts with all its members.
// Returns the others.
Word CliqueCover::grow_clique(ConflictMatrix& graph, std::vector<Position>& clique,
                              std::size_t word, Word left) {
  Word common = left;
  for (std::size_t i = 0; i < clique.size() && common != 0; ++i, ++words_touched_) {
    common = graph.conflicts(clique[i], word, common);
  }
  for (; common != 0; ++words_touched_) {
    const Position item = lowest(common, word);
    clique.push_back(item);
    left &= ~bit_of(item);
    common = graph.conflicts(item, word, common & (common - 1));
  }
  return left;
}

std::vector<Position>& CliqueCover::start_clique(std::size_t number, Position item) {
  cliques_.resize(std::max(cliques_.size(), number + 1));
  cliques_[number].assign(1, item);
  return cliques_[number];
}

bool CliqueCover::bound(FreeSets& free, std::size_t need, std::span<const std::size_t> room,
                        double cutoff, double work_limit, std::vector<double>& bounds) {
  bounds.clear();
  counted_.assign(room.size(), 0);
  words_touched_ = room.size() / 4;
  std::size_t cliques = 0;
  double sum = 0;
  bool finished = true;
  const auto stop_at = [&](std::size_t item) {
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
  for (std::size_t word = free.first_word();
       word < free.words() && bounds.size() < need && !stop_at(64 * word); ++word) {
    Word left = free.word(word);
    ++words_touched_;
    for (std::size_t i = 0; i < cliques && left != 0; ++i) {
      left = grow_clique(pool_.matrix(), cliques_[i], word, left);
    }
    while (left != 0 && bounds.size() < need && !stop_at(lowest(left, word))) {
      const Position item = lowest(left, word);
      left &= left - 1;
      if (const std::uint32_t group = binding_group(item); group != kNotBinding) {
        if (counted_[group]++ >= room[group]) {
          continue;
        }
      } else if (bounds.size() + 1 < need) {
        left = grow_clique(pool_.matrix(), start_clique(cliques++, item), word, left);
      }
      bounds.push_back(pool_[item].distance);
      sum += bounds.back();
    }
  }
  pool_.meter().charge_branch(words_touched_);
  return finished;
}

bool CliqueCover::raise(CrowdGraph& crowd, std::span<const Position> chosen,
                        std::span<const Word> free, double cutoff, double work_limit,
                        std::vector<double>& bounds) {
  ConflictMatrix& graph = crowd.neighbours();
  words_touched_ = free.size();
  std::size_t cliques = 0;
  for (const Position item : chosen) {
    start_clique(cliques++, item);
  }
  std::size_t raised = 0;
  double sum = 0;
  bool finished = true;
  for (std::size_t word = 0; word < free.size() && raised < bounds.size(); ++word) {
    Word left = free[word];
    if (left == 0) {
      continue;
    }
    const double distance = pool_[lowest(left, word)].distance;
    const bool enough = sum + static_cast<double>(bounds.size() - raised) * distance >= cutoff;
    finished = enough || pool_.work() < work_limit;
    if (enough || !finished) {
      for (; raised < bounds.size(); ++raised) {
        bounds[raised] = std::max(bounds[raised], distance);
      }
      break;
    }
    Word counted = 0;  // the items that are among the first at_most of their clique
    for (std::size_t i = 0; left != 0; ++i) {
      std::size_t known = i < cliques ? cliques_[i].size() : 0;
      if (i == cliques) {
        const Position item = lowest(left, word);
        if (raised + std::popcount(counted & bits_below(item, word)) >= bounds.size()) {
          break;
        }
        start_clique(cliques++, item);
        left &= left - 1;
      }
      left = grow_clique(graph, cliques_[i], word, left);
      for (; known < std::min(cliques_[i].size(), crowd.at_most()); ++known) {
        counted |= bit_of(cliques_[i][known]);
      }
    }
    for (; counted != 0 && raised < bounds.size(); counted &= counted - 1, ++raised) {
      bounds[raised] = std::max(bounds[raised], pool_[lowest(counted, word)].distance);
      sum += bounds[raised];
    }
  }
  bounds.resize(raised);
  pool_.meter().charge_branch(words_touched_);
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
  return kNotBinding;
}

}  // namespace unalike
