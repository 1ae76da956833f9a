#pragma once

#include <optional>
#include <span>
#include <vector>

#include "select/feed.h"
#include "store/contents.h"

namespace unalike {

void validate_query(std::span<const float> query, const VectorStore& vectors);

// A search's rules, checked against the items that they will judge. It picks the selector, and is
// the same for every source. `contents` and `options` must outlive it; `contents` may grow.
class Plan {
 public:
  // MMR and Spread choose among the whole of a list by default, and ties go by its order.
  enum class Source : std::uint8_t { ranking, list };

  // Throws for rules that are out of range, do not fit the items, or cannot be combined.
  Plan(const Contents& contents, const SearchOptions& options, Source source = Source::ranking);

  [[nodiscard]] bool has_hard_rules() const { return !apart_.empty() || !caps_.empty(); }
  // Whether the answer is searched for among pairs, so that one missed item can change all of it.
  // A lone cap comes to need that when an item with several values arrives; an answer during which
  // it happened is void.
  [[nodiscard]] bool needs_solver() const;
  [[nodiscard]] const MMR* mmr() const { return mmr_; }
  [[nodiscard]] const Spread* spread() const { return spread_; }
  // How many candidates MMR or Spread chooses among; empty without them.
  [[nodiscard]] std::optional<std::size_t> pool_size() const;

  // `stream` must not hold the `shown` items. `stats` is the one that the stream counts into.
  // `most_candidates` bounds the stream, as SearchOptions::max_candidates does.
  [[nodiscard]] Result answer(CandidateStream& stream, std::vector<Slot> shown,
                              const Monitor& monitor, Stats& stats,
                              std::size_t most_candidates = unlimited) const;

 private:
  void add(const Apart& rule);
  void add(const PerGroup& rule);
  void add(const MMR& rule);
  void add(const Spread& rule);
  [[nodiscard]] Selection select(Feed& feed) const;

  const Contents& contents_;
  const SearchOptions& options_;
  Source source_;
  std::vector<const Apart*> apart_;
  std::vector<GroupCap> caps_;
  const MMR* mmr_ = nullptr;
  const Spread* spread_ = nullptr;
  bool greedy_ = false;
};

}  // namespace unalike
