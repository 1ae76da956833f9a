#pragma once

#include <vector>

#include "index/diverse_search.h"
#include "index/plan.h"
#include "search/query.h"
#include "search/reach.h"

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
  std::optional<DiverseSearch> diverse_;
  Reach reach_;
  Admission admission_;
  std::vector<Slot> shown_;
};

}  // namespace unalike
