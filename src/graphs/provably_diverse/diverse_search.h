#pragma once

#include <optional>
#include <span>

#include "graphs/provably_diverse/pair_distance.h"
#include "stream/query.h"

namespace unalike {

// Throws if the search has a rule that only a ProvablyDiverse graph serves, and this one cannot.
void require_diverse_graph(const Contents& contents, const SearchOptions& options);

// A search whose one rule is what its ProvablyDiverse graph was built for. `contents` and `options`
// must outlive it, and the rule must be valid.
class DiverseSearch {
 public:
  // Nothing for any other search.
  [[nodiscard]] static std::optional<DiverseSearch> of(const Contents& contents,
                                                       const SearchOptions& options);

  // Nothing where the graph's proof does not hold and the usual selectors can take over.
  [[nodiscard]] std::optional<Result> answer(const Query& query, std::span<const Slot> shown) const;

 private:
  DiverseSearch(const Contents& contents, const SearchOptions& options);

  [[nodiscard]] bool proof_holds(const Query& query) const;
  [[nodiscard]] std::optional<Result> walk(const Query& query) const;
  [[nodiscard]] Result scan(const Query& query, std::span<const Slot> shown) const;
  [[nodiscard]] std::function<bool(Slot, Slot)> closeness(Stats& stats) const;
  [[nodiscard]] Result result_of(const Query& query, std::span<const Candidate> items) const;

  const Contents& contents_;
  const SearchOptions& options_;
  const ProvablyDiverse& graph_;
  const Rule& rule_;
  std::size_t at_most_;
  Diversity diversity_;
};

}  // namespace unalike
