#include "graphs/fixed/measuring_stream.h"

#include <algorithm>

namespace unalike {

MeasuringStream::MeasuringStream(const Query& query)
    : query_(query), origin_(query.contents.vectors.origin(query.vector)) {
  visited_->reset(query.contents.slots());
}

std::span<const Seen> MeasuringStream::measure(std::span<const Slot> slots) {
  constexpr std::size_t kAhead = 4;
  const VectorStore& vectors = query_.contents.vectors;
  const std::span<const Slot> unseen = visited_->insert(slots);
  fresh_.clear();
  for (std::size_t i = 0; i < unseen.size() + kAhead; ++i) {
    if (i < unseen.size()) {
      vectors.prefetch_row(unseen[i]);
    }
    if (i >= kAhead) {
      const Slot slot = unseen[i - kAhead];
      fresh_.emplace_back(slot, vectors.distance(origin_, slot));
      if (query_.admission.admits(slot)) {
        offer(fresh_.back());
      }
    }
  }
  query_.stats.distances += unseen.size();
  query_.stats.exact_distances += unseen.size();
  return fresh_;
}

void MeasuringStream::offer(Seen item) {
  if (tracked_.size() == width_) {
    if (item > tracked_.front()) {
      others_.push_back(item);
      return;
    }
    std::pop_heap(tracked_.begin(), tracked_.end());
    others_.push_back(tracked_.back());
    tracked_.pop_back();
  }
  tracked_.push_back(item);
  std::push_heap(tracked_.begin(), tracked_.end());
}

void MeasuringStream::track(std::size_t width) {
  width_ = std::max<std::size_t>(width, 1);
  others_.insert(others_.end(), tracked_.begin(), tracked_.end());
  tracked_.clear();
  while (ordered_ < others_.size()) {
    std::push_heap(others_.begin(), others_.begin() + static_cast<std::ptrdiff_t>(++ordered_),
                   std::greater<>());
  }
  for (; tracked_.size() < width_ && ordered_ != 0; --ordered_) {
    std::pop_heap(others_.begin(), others_.end(), std::greater<>());
    tracked_.push_back(others_.back());
    others_.pop_back();
  }
  std::ranges::reverse(tracked_);
}

void MeasuringStream::hand_out(std::size_t count, std::vector<Candidate>& out) {
  std::sort(tracked_.begin(), tracked_.end(), std::greater<>());
  for (; count != 0 && !tracked_.empty(); --count) {
    out.push_back({tracked_.back().slot(), tracked_.back().key()});
    tracked_.pop_back();
  }
}

}  // namespace unalike
