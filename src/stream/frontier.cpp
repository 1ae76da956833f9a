#include "stream/frontier.h"

namespace unalike {

Seen rough_rank(std::span<const Seen> items, std::size_t rank, std::vector<Seen>& scratch) {
  if (rank >= items.size()) {
    return kBeyondAll;
  }
  const std::size_t step = 1 + rank / 8;
  scratch.clear();
  for (std::size_t i = 0; i < items.size(); i += step) {
    scratch.push_back(items[i]);
  }
  const auto nth = scratch.begin() + static_cast<std::ptrdiff_t>(rank / step);
  std::partial_sort(scratch.begin(), nth + 1, scratch.end());
  return *nth;
}

void Frontier::fill(std::size_t count) {
  while (size() < count && aside_count_ != 0) {
    // Each pass takes a fair share, so that a deep walk needs few of them.
    recall(rough_rank(aside(), std::max(count - size(), aside_count_ / 24), scratch_));
  }
}

void Frontier::recall(Seen limit) {
  if (nearest_aside_ > limit || aside_count_ == 0) {
    return;
  }
  scratch_.resize(aside_count_);
  std::size_t kept = 0;
  std::size_t recalled = 0;
  for (const Seen item : aside()) {
    aside_[kept] = scratch_[recalled] = item;
    const std::size_t stays = item > limit ? 1 : 0;
    kept += stays;
    recalled += 1 - stays;
  }
  aside_count_ = kept;
  nearest_aside_ = limit.successor();
  if (recalled == 0) {
    return;
  }
  scratch_.resize(recalled);
  std::sort(scratch_.begin(), scratch_.end());
  const std::size_t first = start_ + place_of(scratch_[0]);
  const auto middle = window_.insert(window_.end(), scratch_.begin(), scratch_.end());
  std::inplace_merge(window_.begin() + static_cast<std::ptrdiff_t>(first), middle, window_.end());
  unexpanded_ = std::min(unexpanded_, first);
}

}  // namespace unalike
