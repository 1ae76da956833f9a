#include "query/plan.h"

#include <algorithm>

#include "graphs/graph_kind.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {

void validate_query(std::span<const float> query, const VectorStore& vectors) {
  if (query.size() != vectors.dim) {
    fail("the query has dimension ", query.size(), ", but dimension ", vectors.dim, " is expected");
  }
  validate_vectors({query, query.size()}, vectors.dim, vectors.metric, "query");
}

Plan::Plan(const Contents& contents, const SearchOptions& options, bool is_list)
    : constraints_(contents), problem_{contents, options, constraints_, is_list} {
  if (options.diversity.size() > limits::rules) {
    fail("a search takes at most ", limits::rules, " rules");
  }
  if (options.budget && !(*options.budget >= 0)) {
    fail("the budget must not be negative or NaN, but it is ", *options.budget);
  }
  std::string_view chosen;
  const auto add = [&]<class Kind>(const Kind& rule) {
    if constexpr (requires { constraints_.add(rule); }) {
      constraints_.add(rule);
    } else if (objective_) {
      fail(chosen, " cannot be combined with ", Kind::name,
           "; a search takes any number of Apart and PerGroup, and one other rule");
    } else {
      chosen = Kind::name;
      objective_ = objective_of(rule, problem_);
    }
  };
  for (const Rule& rule : options.diversity) {
    std::visit(add, rule);
  }
  if (!objective_) {
    objective_ = nearest_objective(problem_);
  }
  if (const auto offer = kind_of(contents.options).own_objective) {
    graph_objective_ = offer(problem_, *objective_);
  }
  for (const Rule& rule : options.diversity) {
    if (!graph_objective_ && needs_own_objective(rule)) {
      const bool apart = std::holds_alternative<Apart>(rule);
      fail(apart ? "Apart with an at_most above 1 takes" : "Spread with `on` takes a radius,",
           " an index whose graph is ProvablyDiverse with the same `on`",
           apart ? " and metric" : "", ", and no other rule");
    }
  }
}

Result Plan::answer(Source source, const Monitor& monitor, Stats& stats) const {
  source.max_candidates = std::min(source.max_candidates, problem_.options.max_candidates);
  Feed feed(std::move(source), constraints_.for_one_query(), monitor, stats);
  const Selection selection = objective().select(feed);

  Result result{.ids = {},
                .distances = std::vector<float>(selection.items.size()),
                .status = selection.status,
                .reason = selection.reason,
                .gap = selection.gap,
                .exact = selection.reached ? selection.exact : feed.exact(),
                .stats = stats,
                .reached = selection.reached};
  std::vector<Slot> slots(selection.items.size());
  for (std::size_t i = 0; i < slots.size(); ++i) {
    slots[i] = selection.items[i].slot;
    result.distances[i] = selection.items[i].distance;
  }
  result.ids = problem_.contents.ids.at(slots);
  return result;
}

}  // namespace unalike
