#include "query/plan.h"

#include <algorithm>

#include "graphs/provably_diverse/diverse_search.h"
#include "select/greedy.h"
#include "select/mmr.h"
#include "select/nearest.h"
#include "select/optimal.h"
#include "select/spread.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {

void validate_query(std::span<const float> query, const VectorStore& vectors) {
  if (query.size() != vectors.dim) {
    fail("the query has dimension ", query.size(), ", but dimension ", vectors.dim, " is expected");
  }
  validate_vectors({query, query.size()}, vectors.dim, vectors.metric, "query");
}

Plan::Plan(const Contents& contents, const SearchOptions& options, Source source)
    : contents_(contents), options_(options), source_(source) {
  if (options.diversity.size() > limits::rules) {
    fail("a search takes at most ", limits::rules, " rules");
  }
  if (options.budget && !(*options.budget >= 0)) {
    fail("the budget must not be negative or NaN, but it is ", *options.budget);
  }
  require_diverse_graph(contents, options);
  for (const Rule& rule : options.diversity) {
    if ((mmr_ != nullptr || spread_ != nullptr) &&
        (std::holds_alternative<MMR>(rule) || std::holds_alternative<Spread>(rule))) {
      fail(mmr_ != nullptr ? "MMR" : "Spread", " cannot be combined with ",
           std::holds_alternative<MMR>(rule) ? "MMR" : "Spread",
           "; a search takes any number of Apart and PerGroup, and one of MMR and Spread");
    }
    std::visit([&](const auto& one) { add(one); }, rule);
  }
}

void Plan::add(const Apart& rule) {
  // Only to refuse a bad rule now. A test has state and threads share a plan, so each answer makes
  // its own.
  static_cast<void>(apart_test(rule, contents_));
  apart_.push_back(&rule);
  greedy_ = greedy_ || rule.method == Method::greedy;
}

void Plan::add(const PerGroup& rule) {
  const Column& column = contents_.attributes.require(rule.attribute, "PerGroup");
  if (column.kind == Column::Kind::vector) {
    fail<TypeError>("PerGroup cannot group by '", column.name,
                    "', which holds vectors; use Apart with `on` for those");
  }
  if (rule.at_most == 0) {
    fail("PerGroup's at_most must be at least 1");
  }
  caps_.push_back({&column, rule.at_most});
}

void Plan::add(const MMR& rule) {
  if (!(rule.relevance >= 0 && rule.relevance <= 1)) {
    fail("MMR's relevance must be from 0 to 1, but it is ", rule.relevance);
  }
  if (rule.candidates == 0U) {
    fail("MMR's candidates must be at least 1");
  }
  mmr_ = &rule;
}

void Plan::add(const Spread& rule) {
  if (rule.radius && rule.candidates) {
    fail("Spread takes radius or candidates, not both");
  }
  if (rule.candidates == 0U) {
    fail("Spread's candidates must be at least 1");
  }
  // Only 1 - dot product can be negative.
  const double least = contents_.vectors.metric == Metric::ip ? -kFar : 0;
  if (rule.radius && !(*rule.radius >= least)) {
    fail("Spread's radius must be a possible distance, but it is ", *rule.radius);
  }
  spread_ = &rule;
}

bool Plan::needs_solver() const {
  return !apart_.empty() || caps_.size() > 1 ||
         (caps_.size() == 1 && !caps_[0].column->single_valued());
}

std::optional<std::size_t> Plan::pool_size() const {
  const std::size_t usual =
      source_ == Source::list ? unlimited
                              : std::max<std::size_t>(20, 4 * std::min(options_.k, limits::items));
  if (mmr_ != nullptr) {
    return mmr_->candidates.value_or(usual);
  }
  if (spread_ != nullptr) {
    return spread_->radius ? unlimited : spread_->candidates.value_or(usual);
  }
  return {};
}

Selection Plan::select(Feed& feed) const {
  const std::size_t k = options_.k;
  const double budget = options_.budget.value_or(default_budget(k));
  const std::size_t pool = pool_size().value_or(0);
  if (mmr_ != nullptr) {
    return select_mmr(feed, k, contents_.vectors, {mmr_->relevance, pool, source_ == Source::list});
  }
  if (spread_ != nullptr) {
    return select_spread(feed, k, contents_.vectors,
                         {spread_->radius, pool, greedy_ ? std::nullopt : std::optional(budget)});
  }
  if (!has_hard_rules()) {
    return select_nearest(feed, k);
  }
  if (greedy_) {
    return select_greedy(feed, k);
  }
  return needs_solver() ? select_optimal(feed, k, budget) : select_per_group(feed, k);
}

Result Plan::answer(CandidateStream& stream, std::vector<Slot> shown, const Monitor& monitor,
                    Stats& stats, std::size_t most_candidates) const {
  HardRules rules{.apart = {}, .caps = caps_, .shown = std::move(shown)};
  for (const Apart* rule : apart_) {
    rules.apart.push_back(apart_test(*rule, contents_));
  }
  Feed feed(stream, rules, std::min(options_.max_candidates, most_candidates), monitor, stats);
  const Selection selection = select(feed);

  Result result{.ids = {},
                .distances = std::vector<float>(selection.items.size()),
                .status = selection.status,
                .reason = selection.reason,
                .gap = selection.gap,
                .exact = stream.exact(),
                .stats = stats};
  std::vector<Slot> slots(selection.items.size());
  for (std::size_t i = 0; i < slots.size(); ++i) {
    slots[i] = selection.items[i].slot;
    result.distances[i] = selection.items[i].distance;
  }
  result.ids = contents_.ids.at(slots);
  return result;
}

}  // namespace unalike
