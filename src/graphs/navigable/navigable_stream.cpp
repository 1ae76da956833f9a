// Theorem 1 of "Distance Adaptive Beam Search for Provably Accurate Graph-Based Nearest Neighbor
// Search": on a navigable graph, once every item up to d_1 + gamma * d_j is expanded, no unseen
// item is nearer than gamma / 2 * d_j.
#include <algorithm>

#include "graphs/fixed/measuring_stream.h"
#include "graphs/navigable/navigable.h"
#include "store/rounding.h"
#include "stream/scan_stream.h"
#include "support/parallel.h"

namespace unalike {
namespace {

constexpr std::size_t kStepsPerPoll = 64;
// An item costs a walk some ten times what it costs a scan of the codes. A proof that has measured
// one item in this many is given up: most that go so far go on to nearly all.
constexpr std::size_t kProofShare = 64;
// Under a filter, a walk that has cost as much as a scan turns into one.
constexpr std::size_t kFilteredShare = 8;

class ScanOfTheRest final : public ScanStream {
 public:
  ScanOfTheRest(const Query& query, std::span<const Slot> handed) : ScanStream(query) {
    if (!handed.empty()) {
      scan([&](Slot slot) { return !std::ranges::binary_search(handed, slot); });
    }
  }
};

// The stream over a navigable graph. It walks through items that the query does not admit. After
// measuring `allowance` items it scans the rest, which keeps every bound.
class NavigableStream final : public MeasuringStream {
 public:
  NavigableStream(const Query& query, const StopCondition& stop, std::size_t allowance);

  void pull(std::size_t count, std::vector<Candidate>& out) override;
  [[nodiscard]] bool exact() const override { return stop_.gamma >= 2; }

 private:
  void visit(std::span<const Slot> slots);
  [[nodiscard]] bool settled() const;
  void scan_the_rest();

  StopCondition stop_;
  std::size_t allowance_;
  std::vector<Seen> unexpanded_;  // a heap, nearest first
  float nearest_ = kFar;
  std::vector<Slot> handed_;
  std::unique_ptr<CandidateStream> rest_;
};

NavigableStream::NavigableStream(const Query& query, const StopCondition& stop,
                                 std::size_t allowance)
    : MeasuringStream(query), stop_(stop), allowance_(allowance) {
  visit({&query.contents.fixed.entry, 1});
}

void NavigableStream::visit(std::span<const Slot> slots) {
  for (const Seen item : measure(slots)) {
    nearest_ = std::min(nearest_, item.key());
    unexpanded_.push_back(item);
    std::push_heap(unexpanded_.begin(), unexpanded_.end(), std::greater<>());
  }
}

bool NavigableStream::settled() const {
  const Seen* last = last_tracked();
  if (unexpanded_.empty() || last == nullptr) {
    return unexpanded_.empty();
  }
  const VectorStore& vectors = query().contents.vectors;
  const Seen next = unexpanded_.front();
  const auto key = [&](float distance) { return key_of_distance(vectors.metric, distance); };
  const float limit = stop_.limit(key(nearest_), key(last->key()));
  if (exact()) {
    return length_of(vectors.metric, next.key()) > rounded_up(vectors, std::sqrt(limit));
  }
  return key(next.key()) > limit || (key(next.key()) == limit && next > *last);
}

void NavigableStream::scan_the_rest() {
  std::ranges::sort(handed_);
  rest_ = std::make_unique<ScanOfTheRest>(query(), handed_);
}

void NavigableStream::pull(std::size_t count, std::vector<Candidate>& out) {
  count = std::min(count, query().contents.slots());
  if (!rest_) {
    track(count + stop_.lead);
  }
  while (!rest_ && count != 0 && !settled()) {
    std::pop_heap(unexpanded_.begin(), unexpanded_.end(), std::greater<>());
    const std::span<const Slot> edges = query().contents.fixed.edges(unexpanded_.back().slot());
    unexpanded_.pop_back();
    if (measured() + edges.size() > allowance_) {
      scan_the_rest();
      break;
    }
    visit(edges);
    if (++query().stats.expanded % kStepsPerPoll == 0) {
      poll(query().monitor);
      if (query().deadline.interrupts()) {
        break;
      }
    }
  }
  if (rest_) {
    rest_->pull(count, out);
    return;
  }
  const std::size_t before = out.size();
  hand_out(count, out);
  for (const Candidate& item : std::span(out).subspan(before)) {
    handed_.push_back(item.slot);
  }
}

}  // namespace

std::unique_ptr<CandidateStream> open_navigable_stream(const Query& query,
                                                       const StopCondition& stop) {
  return std::make_unique<NavigableStream>(
      query, stop, query.admission.filter ? query.contents.slots() / kFilteredShare : unlimited);
}

std::unique_ptr<CandidateStream> open_exact_navigable_stream(const Query& query) {
  const StopCondition proof{.gamma = 2, .from_nearest = true};
  return std::make_unique<NavigableStream>(query, proof, query.contents.slots() / kProofShare);
}

}  // namespace unalike
