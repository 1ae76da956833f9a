#include "select/gain/trade_off.h"

#include <algorithm>

#include "select/gain/relevance.h"

namespace unalike {

TradeOff::TradeOff(std::string_view name, double relevance, std::optional<std::size_t> candidates,
                   const Problem& problem)
    : problem_(problem), relevance_(relevance), pool_size_(problem.pool_size(name, candidates)) {
  validate_relevance(name, relevance);
}

// When hard rules leave too few of the pool, later items form a new one.
Selection TradeOff::select(Feed& feed) const {
  const SearchOptions& options = problem_.options;
  Picks picks(feed, std::min(options.k, pool_size_));
  for (bool first = true; !picks.full() && !feed.ended(); first = false) {
    const std::vector<Candidate> pool = first ? picks.pull(pool_size_) : picks.pull_more();
    if (relevance_ == 1 || pool.size() < 2) {
      picks.take_in_order(pool);
      continue;
    }
    std::vector<double> exponents = standard_scores(pool, problem_);
    const double odds = relevance_ / (1 - relevance_);
    for (double& exponent : exponents) {
      exponent *= odds;
    }
    const auto gains =
        gains_of({feed, problem_.contents.vectors, pool, std::move(exponents), picks.chosen()});
    picks.take_by_gain(pool, *gains, first && options.keep_nearest);
  }
  return picks.selection(options.k);
}

}  // namespace unalike
