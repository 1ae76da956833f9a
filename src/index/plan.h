#pragma once

#include <optional>
#include <span>
#include <vector>

#include "select/selection.h"
#include "store/contents.h"

namespace unalike {

void validate_query(std::span<const float> query, const VectorStore& vectors);

// A search's rules, checked against the items that they will judge. It picks the selector, and is
// the same for every source. `contents` and `options` must outlive it; `contents` may grow.
class Plan {
 public:
  // Throws for rules that are out of range, do not fit the items, or cannot be combined.
  Plan(const Contents& contents, const SearchOptions& options);

  // Whether the answer is searched for among pairs, so that one missed item can change all of it.
  [[nodiscard]] bool needs_solver() const;
  [[nodiscard]] const MMR* mmr() const { return mmr_; }
  [[nodiscard]] const Spread* spread() const { return spread_; }

  // `stream` must not hold the `shown` items. `stats` is the one that the stream counts into.
  [[nodiscard]] Result answer(CandidateStream& stream, std::vector<Slot> shown,
                              const Monitor& monitor, Stats& stats) const;

 private:
  void add(const Apart& rule);
  void add(const PerGroup& rule);
  void add(const MMR& rule);
  void add(const Spread& rule);

  const Contents& contents_;
  const SearchOptions& options_;
  std::vector<const Apart*> apart_;
  std::vector<GroupCap> caps_;
  const MMR* mmr_ = nullptr;
  const Spread* spread_ = nullptr;
  bool greedy_ = false;
};

}  // namespace unalike
