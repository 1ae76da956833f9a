#include "select/objective.h"

#include <algorithm>

#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {

std::size_t Problem::pool_size(std::string_view rule, std::optional<std::size_t> candidates) const {
  if (candidates == 0U) {
    fail(rule, "'s candidates must be at least 1");
  }
  return candidates.value_or(is_list() ? unlimited : usual_pool_size(options.k));
}

// The default grows with k, since a larger set takes longer to improve.
double Problem::budget() const {
  constexpr double kBase = 300'000;
  constexpr double kPerItem = 5'000;
  constexpr std::size_t kMostItems = 1'000;
  return options.budget.value_or(kBase +
                                 kPerItem * static_cast<double>(std::min(options.k, kMostItems)));
}

Selection heuristic_selection(std::vector<Candidate> items, std::size_t k, bool ran_out,
                              bool ruled_out_any, const Feed& feed) {
  if (items.size() == k) {
    return {std::move(items), Status::feasible};
  }
  const Reason at_the_end = ruled_out_any ? Reason::heuristic : Reason::exhausted;
  return {std::move(items), Status::incomplete,
          ran_out && feed.exhausted() ? at_the_end : Reason::budget};
}

void validate_relevance(std::string_view rule, double relevance) {
  if (!(relevance >= 0 && relevance <= 1)) {
    fail(rule, "'s relevance must be from 0 to 1, but it is ", relevance);
  }
}

std::size_t usual_pool_size(std::size_t k) {
  return std::max<std::size_t>(20, 4 * std::min(k, limits::items));
}

double sum_of_distances(std::span<const Candidate> items) {
  double sum = 0;
  for (const Candidate& item : items) {
    sum += item.distance;
  }
  return sum;
}

}  // namespace unalike
