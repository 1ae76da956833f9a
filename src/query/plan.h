#pragma once

#include <span>

#include "select/objective.h"

namespace unalike {

void validate_query(std::span<const float> query, const VectorStore& vectors);

// For an answer whose candidates the deadline left out of order.
void withdraw_proof(Result& result);

// A search's rules, checked against the items that they will judge: its hard rules and its one
// objective. It is the same for every source, and threads may share it. `contents` and `options`
// must outlive it; `contents` may grow.
class Plan {
 public:
  // Throws for rules that are out of range, do not fit the items, or cannot be combined.
  Plan(const Contents& contents, const SearchOptions& options,
       SourceKind source = SourceKind::stream);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  [[nodiscard]] const Constraints& constraints() const { return constraints_; }
  [[nodiscard]] const std::optional<Radius>& radius() const { return radius_; }  // max_distance
  [[nodiscard]] const Objective& objective() const {
    return graph_objective_ ? *graph_objective_ : *objective_;
  }

  // `stats` is the one that the source's stream counts into.
  [[nodiscard]] Result answer(Source source, const Monitor& monitor, Stats& stats) const;

 private:
  [[nodiscard]] std::optional<ThinningTerms> thinning(const Query* query) const;

  Constraints constraints_;
  Problem problem_;
  std::optional<Radius> radius_;
  std::unique_ptr<Objective> objective_;
  std::unique_ptr<Objective> graph_objective_;  // if there is one, it falls back on objective_
};

}  // namespace unalike
