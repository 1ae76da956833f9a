// An objective says which set is best, and finds it. It sees a feed of candidates, tests on pairs
// and groups, and nothing of graphs or files.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "select/feed.h"

namespace unalike {

struct Selection {
  std::vector<Candidate> items;
  Status status = Status::optimal;
  std::optional<Reason> reason = {};
  std::optional<double> gap = {};
  // Set only by a graph's own objective, which may leave the feed unread.
  std::optional<Reached> reached = {};
  bool exact = false;
};

enum class SourceKind : std::uint8_t {
  stream,
  list,         // the caller gave all the candidates, and ties go by their order
  scored_list,  // and ranks them by scores
};

// What an objective is asked. All that it refers to must outlive the objective.
struct Problem {
  const Contents& contents;
  const SearchOptions& options;
  const Constraints& constraints;
  SourceKind source;

  [[nodiscard]] bool is_list() const { return source != SourceKind::stream; }
  // How many candidates to choose among: as many as `rule` was given, or else the default.
  [[nodiscard]] std::size_t pool_size(std::string_view rule,
                                      std::optional<std::size_t> candidates) const;
  [[nodiscard]] double budget() const;
};

// Threads share an objective, so it keeps no state between queries.
class Objective {
 public:
  virtual ~Objective() = default;

  // Up to k items that obey the feed's hard rules. Under keep_nearest they hold the feed's first.
  [[nodiscard]] virtual Selection select(Feed& feed) const = 0;
  // How many candidates it chooses among. Empty if it pulls until it has a proof.
  [[nodiscard]] virtual std::optional<std::size_t> pool_size() const { return {}; }
};

// As many items as the hard rules allow, and then the least sum of distances.
[[nodiscard]] std::unique_ptr<Objective> nearest_objective(const Problem& problem);

// The objective that a rule names. Each one's own file specialises this, so no list of them exists
// beside the Rule variant. Throws for settings that are out of range.
template <class SoftRule>
[[nodiscard]] std::unique_ptr<Objective> objective_of(const SoftRule& rule, const Problem& problem);

// What a method with no proof may say of its items. `ran_out`: it wanted more, and none of those
// that it saw could join. `ruled_out_any`: a hard rule kept one out.
[[nodiscard]] Selection heuristic_selection(std::vector<Candidate> items, std::size_t k,
                                            bool ran_out, bool ruled_out_any, const Feed& feed);
// Throws, naming the rule, unless it is from 0 to 1.
void validate_relevance(std::string_view rule, double relevance);

// A few candidates for each result: the usual depth of re-ranking.
[[nodiscard]] std::size_t usual_pool_size(std::size_t k);
[[nodiscard]] double sum_of_distances(std::span<const Candidate> items);

}  // namespace unalike
