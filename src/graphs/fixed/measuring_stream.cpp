#include "graphs/fixed/measuring_stream.h"

#include <algorithm>

#include "store/rounding.h"

namespace unalike {

MeasuringStream::MeasuringStream(const Query& query)
    : query_(query),
      origin_(query.contents.vectors.origin(query.vector)),
      distance_(query.contents.vectors, query.vector) {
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
  count = std::min(count, tracked_.size());
  if (count == 0) {
    return;
  }
  const VectorStore& vectors = query_.contents.vectors;
  const float last = key_of_distance(vectors.metric, tracked_[tracked_.size() - count].key());
  const float limit = distance_of_key(vectors.metric, last + 2 * key_rounding(vectors, last));
  std::vector<std::pair<Candidate, Seen>> rivals;
  const auto is_rival = [&](Seen item) {
    if (item.key() <= limit) {
      rivals.emplace_back(Candidate{item.slot(), distance_(item.slot())}, item);
    }
    return item.key() <= limit;
  };
  std::erase_if(tracked_, is_rival);
  if (std::erase_if(others_, is_rival) != 0) {
    ordered_ = 0;
  }
  std::sort(rivals.begin(), rivals.end());
  for (std::size_t i = 0; i < rivals.size(); ++i) {
    i < count ? out.push_back(rivals[i].first) : others_.push_back(rivals[i].second);
  }
}

}  // namespace unalike
