#include "query/searcher.h"

#include <algorithm>

#include "graphs/graph_kind.h"
#include "stream/scan_stream.h"

namespace unalike {
namespace {

class EmptyStream final : public CandidateStream {
 public:
  void pull(std::size_t /*count*/, std::vector<Candidate>& /*out*/) override {}
  [[nodiscard]] bool exact() const override { return true; }
};

// Sorted, without repeats and without the ids that are unknown.
std::vector<Slot> known_slots(const Contents& contents, const Ids& ids) {
  std::vector<Slot> slots = contents.ids.find(ids, contents.removed);
  std::erase(slots, kNoSlot);
  std::ranges::sort(slots);
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  return slots;
}

// Stopping by distance spends work where a query needs it, but on its own it can stop too soon
// beside an exact match and too late where all distances are alike; the leads bound it both ways.
// The solver gets more, because one missed item can change its whole answer.
StopCondition default_stop(const Plan& plan, std::size_t k) {
  if (plan.constraints().needs_solver()) {
    return {.lead = 20, .gamma = 0.09F, .longest_lead = 500};
  }
  return {.lead = k < 10 ? 20 - k : 10, .gamma = 0.07F, .longest_lead = 300};
}

}  // namespace

Searcher::Searcher(const Contents& contents, const SearchOptions& options)
    : contents_(contents),
      options_(options),
      plan_(contents, options),
      stop_(options.stop ? stop_condition_of(*options.stop, options.k)
                         : default_stop(plan_, options.k)),
      admission_{&contents.removed},
      shown_(known_slots(contents, options.shown)) {
  if (options.where) {
    admission_.filter.emplace(*options.where, contents.attributes);
  }
  std::ranges::set_union(shown_, known_slots(contents, options.exclude),
                         std::back_inserter(admission_.barred));
}

std::unique_ptr<CandidateStream> Searcher::open_stream(const Query& query) const {
  if (contents_.slots() == 0) {
    return std::make_unique<EmptyStream>();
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
  const Query asked{contents_, query, admission_, monitor, stats};
  std::unique_ptr<CandidateStream> stream;
  const auto open = [&]() -> CandidateStream& { return *(stream = open_stream(asked)); };
  return plan_.answer({.open = std::ref(open), .shown = shown_, .query = &asked}, monitor, stats);
}

}  // namespace unalike
