#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

#include "store/postings.h"

namespace unalike {

// Some of the values of a column, as runs of their ranks in its postings.
class RankSet {
 public:
  struct Run {
    Rank first;
    Rank end;
  };

  RankSet() = default;
  // They may be empty, overlap and come in any order.
  explicit RankSet(std::vector<Run> runs) {
    std::ranges::sort(runs, {}, &Run::first);
    for (const Run run : runs) {
      if (!runs_.empty() && run.first <= runs_.back().end) {
        runs_.back().end = std::max(runs_.back().end, run.end);
      } else if (run.first < run.end) {
        runs_.push_back(run);
      }
    }
  }

  // Sorted and apart.
  [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }

  [[nodiscard]] bool contains(Rank rank) const {
    if (runs_.size() == 1) {
      return rank - runs_[0].first < runs_[0].end - runs_[0].first;
    }
    const auto after = std::ranges::upper_bound(runs_, rank, {}, &Run::first);
    return after != runs_.begin() && rank < std::prev(after)->end;
  }

  // The other ranks of the postings.
  [[nodiscard]] RankSet complement(const Postings& postings) const {
    std::vector<Run> gaps;
    Rank first = 0;
    for (const Run run : runs_) {
      gaps.push_back({first, run.first});
      first = run.end;
    }
    gaps.push_back({first, static_cast<Rank>(postings.order().size())});
    return RankSet(std::move(gaps));
  }

 private:
  std::vector<Run> runs_;
};

}  // namespace unalike
