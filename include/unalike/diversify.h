// Every diversity rule on candidates that come from another database.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>

#include "unalike/index.h"
#include "unalike/search.h"
#include "unalike/types.h"

namespace unalike {

// Selects from a whole list. Without ids, rows are numbered from 0. `options.stop` does not apply.
[[nodiscard]] Result diversify(std::span<const float> query, const Batch& candidates, Metric metric,
                               const SearchOptions& options = {});

// Ranks by `scores`, one for each row and higher for better, in place of the distances. Under hard
// rules alone the answer has as many items as possible, and then the greatest sum of scores. The
// query may be empty; the result's distances are then NaN.
[[nodiscard]] Result diversify(std::span<const float> query, const Batch& candidates,
                               std::span<const double> scores, Metric metric,
                               const SearchOptions& options = {});

// Returns the source's top n from the start; fewer than n means that it has no more. Repeats,
// integer ids of -1 and a changing order are all tolerated. Exceptions reach the caller.
// A source whose last reply holds a -1 may only have stopped looking, so a short answer from it is
// not called exhausted unless `exact` is set.
using Fetch = std::function<Items(std::size_t n)>;

struct SourceOptions {
  std::size_t first_fetch = 0;  // the first n to ask for; 0 picks it from k and the rules
  // Items that count as chosen. Ids in SearchOptions::shown count too, but the source is read
  // until it has returned them all.
  std::optional<Items> shown = {};
};

// Asks `fetch` for more only until the answer is settled. Distances are recomputed. The result is
// `exact` only if `options.exact` vouches for the source's order.
[[nodiscard]] Result diversify_from(std::span<const float> query, const Fetch& fetch, Metric metric,
                                    const SearchOptions& options = {},
                                    const SourceOptions& source = {});

}  // namespace unalike
