#include "stream/candidate_queue.h"

namespace unalike {

Seen item_near_rank(std::span<const Seen> items, std::size_t rank, std::vector<Seen>& scratch) {
  if (rank >= items.size()) {
    return kBeyondAll;
  }
  constexpr std::size_t kSampledBeforeRank = 8;
  const std::size_t step = 1 + rank / kSampledBeforeRank;
  scratch.clear();
  for (std::size_t i = 0; i < items.size(); i += step) {
    scratch.push_back(items[i]);
  }
  const auto nth = scratch.begin() + static_cast<std::ptrdiff_t>(rank / step);
  std::partial_sort(scratch.begin(), nth + 1, scratch.end());
  return *nth;
}

void CandidateQueue::fill(std::size_t count) {
  while (size() < count && overflow_size_ != 0) {
    // A pass reads the whole overflow, so it takes at least one item in this many.
    constexpr std::size_t kLeastShare = 24;
    readmit(item_near_rank(overflow(), std::max(count - size(), overflow_size_ / kLeastShare),
                           scratch_));
  }
}

void CandidateQueue::readmit(Seen limit) {
  if (nearest_overflow_ > limit || overflow_size_ == 0) {
    return;
  }
  scratch_.resize(overflow_size_);
  std::size_t kept = 0;
  std::size_t readmitted = 0;
  for (const Seen item : overflow()) {
    overflow_[kept] = scratch_[readmitted] = item;
    const std::size_t stays = item > limit ? 1 : 0;
    kept += stays;
    readmitted += 1 - stays;
  }
  overflow_size_ = kept;
  nearest_overflow_ = limit.successor();
  if (readmitted == 0) {
    return;
  }
  scratch_.resize(readmitted);
  std::sort(scratch_.begin(), scratch_.end());
  const std::size_t first = start_ + place_of(scratch_[0]);
  const auto middle = beam_.insert(beam_.end(), scratch_.begin(), scratch_.end());
  std::inplace_merge(beam_.begin() + static_cast<std::ptrdiff_t>(first), middle, beam_.end());
  beam_cursor_ = std::min(beam_cursor_, first);
}

}  // namespace unalike
