#pragma once

#include <vector>

#include "query/plan.h"
#include "stream/query.h"
#include "stream/stop_condition.h"

namespace unalike {

// Search options bound to one version of an index, for any number of queries on any threads.
// `contents` and `options` must outlive it.
class Searcher {
 public:
  Searcher(const Contents& contents, const SearchOptions& options);

  // The query must be valid.
  [[nodiscard]] Result search(const float* query, const Monitor& monitor) const;

 private:
  [[nodiscard]] std::unique_ptr<CandidateStream> open_stream(const Query& query) const;

  const Contents& contents_;
  const SearchOptions& options_;
  Plan plan_;
  StopCondition stop_;
  Admission admission_;
  std::vector<Slot> shown_;
};

}  // namespace unalike
