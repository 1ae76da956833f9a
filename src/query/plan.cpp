#include "query/plan.h"

#include <algorithm>
#include <cmath>

#include "graphs/graph_kind.h"
#include "query/stands_for.h"
#include "stream/query.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

std::string_view name_of(auto rule) {
  return reflection::describe(rule, [](const char* /*name*/, const auto& /*member*/) {});
}

bool for_each_admitted(const Query& query, const std::function<bool(Slot)>& visit) {
  // A filter this narrow lists its items faster than they could be looked for.
  constexpr std::size_t kNarrowShare = 4;
  const Admission& admission = query.admission;
  const std::size_t slots = query.contents.slots();
  if (admission.filter && admission.filter->most_passing() < slots / kNarrowShare) {
    return std::ranges::all_of(admission.filter->passing(false, query.monitor), [&](Slot slot) {
      return !admission.available(slot) || visit(slot);
    });
  }
  for (Slot slot = 0; slot < slots; ++slot) {
    if (admission.admits(slot) && !visit(slot)) {
      return false;
    }
  }
  return true;
}

}  // namespace

void validate_query(std::span<const float> query, const VectorStore& vectors) {
  if (query.size() != vectors.dim) {
    fail("the query has dimension ", query.size(), ", but dimension ", vectors.dim, " is expected");
  }
  validate_vectors({query, query.size()}, vectors.dim, vectors.metric, "query");
}

void withdraw_proof(Result& result) {
  result.exact = false;
  if (result.status == Status::incomplete) {
    result.reason = Reason::timeout;
  } else if (result.status == Status::optimal) {
    result.status = Status::feasible;
    result.gap.reset();
  }
}

Plan::Plan(const Contents& contents, const SearchOptions& options, SourceKind source)
    : constraints_(contents), problem_{contents, options, constraints_, source} {
  if (options.diversity.size() > limits::rules) {
    fail("a search takes at most ", limits::rules, " rules");
  }
  if (options.budget && !(*options.budget >= 0)) {
    fail("the budget must not be negative or NaN, but it is ", *options.budget);
  }
  if (options.timeout && !(*options.timeout >= 0)) {
    fail("the timeout must not be negative or NaN, but it is ", *options.timeout);
  }
  if (options.max_distance) {
    radius_.emplace(contents.vectors.metric, *options.max_distance, "max_distance");
  }
  std::string_view chosen;
  const auto add = [&]<class Kind>(const Kind& rule) {
    if constexpr (requires { constraints_.add(rule); }) {
      constraints_.add(rule);
    } else if (objective_) {
      fail(chosen, " cannot be combined with ", name_of(rule),
           "; beside Apart and PerGroup, a search takes only one rule");
    } else {
      chosen = name_of(rule);
      objective_ = objective_of(rule, problem_);
    }
  };
  for (const Rule& rule : options.diversity) {
    std::visit(add, rule);
  }
  if (!objective_) {
    objective_ = nearest_objective(problem_);
  }
  if (const auto offer = kind_of(contents.options).own_objective; offer && !problem_.is_list()) {
    graph_objective_ = offer(problem_, *objective_);
  }
  for (const Rule& rule : options.diversity) {
    if (!graph_objective_ && needs_own_objective(rule)) {
      fail("Spread with `on` takes a radius, an index whose graph is ProvablyDiverse with the ",
           "same `on`, and no other rule");
    }
  }
}

// An objective's own pool is never thinned: only what it pulls because the rules left too few.
std::optional<ThinningTerms> Plan::thinning(const Query* query) const {
  constexpr std::size_t kLeastDepth = 1024;
  constexpr std::size_t kDepthPerItem = 16;
  if (!constraints_.has_caps()) {
    return std::nullopt;
  }
  const std::size_t k = std::min(problem_.options.k, limits::items);
  ThinningTerms terms{
      k, std::max({kLeastDepth, kDepthPerItem * k, objective_->pool_size().value_or(0)})};
  if (query != nullptr && std::isfinite(problem_.budget())) {
    terms.for_each_item = [query](const auto& visit) { return for_each_admitted(*query, visit); };
  }
  return terms;
}

Result Plan::answer(Source source, const Monitor& monitor, Stats& stats) const {
  const SearchOptions& options = problem_.options;
  const Contents& contents = problem_.contents;
  source.max_candidates = std::min(source.max_candidates, options.max_candidates);
  source.scored = problem_.source == SourceKind::scored_list;
  source.radius = source.scored ? std::nullopt : radius_;
  source.recorded = options.stands_for != 0 && !constraints_.empty();
  source.thinning = thinning(source.query);
  std::optional<Deadline> own_deadline;
  const Deadline& deadline = source.deadline != nullptr
                                 ? *source.deadline
                                 : *(source.deadline = &own_deadline.emplace(options));
  Feed feed(std::move(source), constraints_.for_one_query(), monitor, stats);
  const Selection selection = objective().select(feed);

  Result result{.ids = contents.ids.at(slots_of(selection.items)),
                .distances = std::vector<float>(selection.items.size()),
                .status = selection.status,
                .reason = selection.reason,
                .gap = selection.gap,
                .exact = selection.reached ? selection.exact : feed.exact(),
                .stats = {},
                .reached = selection.reached};
  std::ranges::transform(selection.items, result.distances.begin(), [&](Candidate item) {
    return reported_distance(contents.vectors.metric, item.distance);
  });
  if (result.reason == Reason::exhausted && feed.end_is_unproven()) {
    result.reason = Reason::heuristic;
  }
  if (deadline.interrupted()) {
    withdraw_proof(result);
  } else if (deadline.noticed() && result.reason == Reason::budget) {
    result.reason = Reason::timeout;
  }
  if (options.stands_for != 0) {
    std::vector<Ids>& lists = result.stands_for.emplace();
    for (const std::vector<Slot>& slots : kept_out_by(selection.items, feed, options.stands_for)) {
      lists.push_back(contents.ids.at(slots));
    }
  }
  result.stats = stats;
  return result;
}

}  // namespace unalike
