#pragma once

#include <span>
#include <vector>

#include "graphs/visited.h"
#include "store/query_distance.h"
#include "stream/candidate_queue.h"
#include "stream/query.h"
#include "stream/stream.h"
#include "support/lease.h"

namespace unalike {

// The base of the streams with a proof. They measure full vectors in float32, and may see most of
// the index, so they keep what they have seen in heaps. Here the key of a Seen is its distance.
class MeasuringStream : public CandidateStream {
 public:
  [[nodiscard]] bool knows_all_groups() const override { return true; }

 protected:
  explicit MeasuringStream(const Query& query);

  // Measures those of `slots` that are new and returns them, until the next call.
  std::span<const Seen> measure(std::span<const Slot> slots);
  [[nodiscard]] std::size_t measured() const { return visited_->size(); }

  // From now on, track the `width` nearest items that the query admits and that are not handed out.
  void track(std::size_t width);
  // The last of those, or null while there are too few.
  [[nodiscard]] const Seen* last_tracked() const {
    return tracked_.size() == width_ ? &tracked_.front() : nullptr;
  }
  // Appends the `count` nearest tracked items, or rivals of theirs that float32 put too late.
  void hand_out(std::size_t count, std::vector<Candidate>& out);

  [[nodiscard]] const Query& query() const { return query_; }

 private:
  void offer(Seen item);

  Query query_;
  Origin origin_;
  QueryDistance distance_;
  Lease<Visited> visited_;
  std::vector<Seen> fresh_;
  std::size_t width_ = 1;
  std::vector<Seen> tracked_;  // a heap, farthest first
  std::vector<Seen> others_;   // a heap up to ordered_, nearest first
  std::size_t ordered_ = 0;
};

}  // namespace unalike
