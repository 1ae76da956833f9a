#include "query/searcher.h"

#include <algorithm>

#include "graphs/graph_kind.h"
#include "stream/scan_stream.h"

namespace unalike {
namespace {

// Stopping by distance spends work where a query needs it, but on its own it can stop too soon
// beside an exact match and too late where all distances are alike; the leads bound it both ways.
// The solver gets more, because one missed item can change its whole answer.
StopCondition default_stop(const Plan& plan, std::size_t k) {
  if (plan.constraints().needs_solver()) {
    return {.lead = 20, .gamma = 0.09F, .longest_lead = 500, .escapes_clumps = true};
  }
  return {
      .lead = k < 10 ? 20 - k : 10, .gamma = 0.07F, .longest_lead = 300, .escapes_clumps = true};
}

}  // namespace

Searcher::Searcher(const Contents& contents, const SearchOptions& options)
    : contents_(contents),
      options_(options),
      plan_(contents, options),
      stop_(options.stop ? stop_condition_of(*options.stop, options.k)
                         : default_stop(plan_, options.k)),
      admission_(Admission::of(contents, options)),
      shown_(known_slots(contents, options.shown)) {}

std::unique_ptr<CandidateStream> Searcher::open_stream(const Query& query) const {
  if (contents_.slots() == 0) {
    return std::make_unique<ListStream>();
  }
  const GraphKind& kind = kind_of(contents_.options);
  if (!options_.exact) {
    return kind.open_stream(query, stop_);
  }
  return kind.open_exact_stream != nullptr ? kind.open_exact_stream(query)
                                           : std::make_unique<ScanStream>(query);
}

Result Searcher::search(const float* query, const Monitor& monitor) const {
  Stats stats;
  Deadline deadline(options_);
  const Query asked{contents_, query, admission_, monitor, stats, deadline};
  std::unique_ptr<CandidateStream> stream;
  const auto open = [&]() -> CandidateStream& { return *(stream = open_stream(asked)); };
  return plan_.answer(
      {.open = std::ref(open), .shown = shown_, .query = &asked, .deadline = &deadline}, monitor,
      stats);
}

}  // namespace unalike
