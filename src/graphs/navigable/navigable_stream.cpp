#include "graphs/navigable/navigable_stream.h"

#include <algorithm>

#include "store/rounding.h"
#include "stream/scan_stream.h"
#include "support/parallel.h"

namespace unalike {
namespace {

constexpr std::size_t kStepsPerPoll = 64;

class ScanOfTheRest final : public ScanStream {
 public:
  ScanOfTheRest(const Query& query, std::span<const Slot> handed) : ScanStream(query) {
    if (!handed.empty()) {
      scan([&](Slot slot) { return !std::ranges::binary_search(handed, slot); });
    }
  }
};

}  // namespace

NavigableStream::NavigableStream(const Query& query, const Reach& reach, std::size_t allowance)
    : MeasuringStream(query), reach_(reach), allowance_(allowance) {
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
  const float limit = reach_.limit(key(nearest_), key(last->key()));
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
    track(count + reach_.lead);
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

}  // namespace unalike
