#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "store/contents.h"
#include "unalike/tuning.h"

namespace unalike {

using Answer = std::vector<Candidate>;

// The queries that a threshold is tuned on. Everything given must outlive it.
class SampleQueries {
 public:
  SampleQueries(const Contents& contents, const TuneOptions& options, const Monitor& monitor);

  [[nodiscard]] const Contents& contents() const { return contents_; }
  [[nodiscard]] std::size_t size() const { return vectors_.size(); }

  // Each query's answer, with no rule if `rule` is null.
  [[nodiscard]] std::vector<Answer> search(std::size_t k, const Apart* rule) const;
  // Calls work(number of the query, monitor to poll) for each query, in parallel.
  void for_each(const std::function<void(std::size_t, const Monitor&)>& work) const;

  [[nodiscard]] float distance(Candidate a, Candidate b) const {
    return contents_.vectors.distance(contents_.vectors.origin(a.slot), b.slot);
  }

 private:
  const Contents& contents_;
  const Monitor& monitor_;
  std::size_t threads_;
  std::vector<const float*> vectors_;
  std::vector<Slot> own_slots_;  // empty unless the queries are items
};

}  // namespace unalike
