#pragma once

#include <functional>
#include <vector>

#include "store/contents.h"
#include "store/query_distance.h"
#include "unalike/tuning.h"

namespace unalike {

using Answer = std::vector<Candidate>;

// The queries that a threshold is tuned on. Everything given must outlive it.
class SampleQueries {
 public:
  SampleQueries(const Contents& contents, const TuneOptions& options, const Monitor& monitor);

  [[nodiscard]] const Contents& contents() const { return contents_; }
  [[nodiscard]] Metric metric() const { return contents_.vectors.metric; }
  [[nodiscard]] std::size_t size() const { return vectors_.size(); }

  // Each query's answer, with no rule if `rule` is null.
  [[nodiscard]] std::vector<Answer> search(std::size_t k, const Apart* rule) const;
  // Calls work(number of the query, monitor to poll) for each query, in parallel.
  void for_each(const std::function<void(std::size_t, const Monitor&)>& work) const;

  // What a threshold is compared with: the distance, or under ip minus the dot product, which keeps
  // its precision for short vectors.
  [[nodiscard]] float separation(Candidate a, Candidate b) const {
    return contents_.vectors.distance(contents_.vectors.origin(a.slot), b.slot);
  }
  [[nodiscard]] float distance_of(double separation) const {
    return reported_distance(metric(), separation);
  }

 private:
  const Contents& contents_;
  const Monitor& monitor_;
  std::size_t threads_;
  std::vector<const float*> vectors_;
  std::vector<Slot> own_slots_;  // empty unless the queries are items
};

}  // namespace unalike
