#include "select/solver/crowd_graph.h"

#include <algorithm>

namespace unalike {

void CrowdGraph::load(std::span<const Position> set) {
  members_.assign(set.empty() ? 0 : words_for(std::ranges::max(set) + 1), 0);
  for (const Position member : set) {
    insert(members_.data(), member);
  }
}

// Whether the member has all the neighbours that it may have.
bool CrowdGraph::is_full(Position member) {
  const ConflictMatrix::RowWord* row = neighbours_.test_against(member, members_);
  std::size_t crowd = 0;  // itself included
  for (std::size_t word = 0; word < members_.size(); ++word) {
    crowd += std::popcount(row[word].conflicts & members_[word]);
  }
  meter_.charge_words(2 * members_.size());
  return crowd > allowances_[member];
}

void CrowdGraph::add_neighbours(Position item, std::span<const Word> among,
                                std::vector<Word>& out) {
  const ConflictMatrix::RowWord* row = neighbours_.test_against(item, among);
  for (std::size_t word = 0; word < among.size(); ++word) {
    out[word] |= row[word].conflicts & among[word];
  }
  meter_.charge_words(2 * among.size());
}

void CrowdGraph::drop_blocked(std::span<const Position> set, std::span<const Position> added,
                              std::span<Word> free) {
  // Only the added members and their neighbours can have become full.
  load(set);
  affected_.assign(members_.size(), 0);
  for (const Position item : added) {
    add_neighbours(item, members_, affected_);
  }
  for_each_position(affected_, [&](Position member) {
    if (is_full(member)) {
      neighbours_.drop_conflicts(member, free);
      meter_.charge_words(2 * free.size());
    }
  });

  // Only their free neighbours can have come to exceed their own allowance.
  affected_.assign(free.size(), 0);
  for (const Position item : added) {
    add_neighbours(item, free, affected_);
  }
  counts_.resize(allowances_.size());
  std::size_t open = 0;
  for_each_position(affected_, [&](Position item) {
    counts_[item] = 0;
    ++open;
  });
  for (std::size_t i = 0; i < set.size() && open != 0; ++i) {
    const ConflictMatrix::RowWord* row = neighbours_.test_against(set[i], affected_);
    std::size_t steps = 2 * affected_.size();
    for (std::size_t word = 0; word < affected_.size(); ++word) {
      for (Word left = row[word].conflicts & affected_[word]; left != 0; left &= left - 1) {
        const Position item = lowest(left, word);
        ++steps;
        if (++counts_[item] > allowances_[item]) {
          erase(free.data(), item);
          erase(affected_.data(), item);
          --open;
        }
      }
    }
    meter_.charge_words(steps);
  }
}

std::optional<std::size_t> CrowdGraph::blocker(std::span<const Position> set, Position item,
                                               Random& random) {
  load(set);
  meter_.charge_words(set.size());
  std::size_t near = 0;
  std::size_t drawn = 0;
  for (std::size_t place = 0; place < set.size(); ++place) {
    if (neighbours_.conflict(set[place], item)) {
      if (is_full(set[place])) {
        return place;
      }
      drawn = random.below(++near) == 0 ? place : drawn;
    }
  }
  return near > allowances_[item] ? std::optional(drawn) : std::nullopt;
}

}  // namespace unalike
