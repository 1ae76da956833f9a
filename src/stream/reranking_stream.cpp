#include "stream/reranking_stream.h"

#include <algorithm>

#include "support/parallel.h"

namespace unalike {

// Under a timeout a long pull is cut into steps of about a millisecond.
constexpr std::size_t kLargestTimedDraw = 1024;
constexpr std::size_t kDrawsPerClock = 4;

RerankingStream::RerankingStream(const Query& query)
    : query_(query),
      probe_(query.contents.vectors, query.contents.codes),
      distance_(query.contents.vectors, query.vector) {
  probe_.aim(query.vector);
  drawn_.reserve(64);
  ready_.reserve(64);
}

void RerankingStream::measure_drawn() {
  if (drawn_.empty()) {
    return;
  }
  const VectorStore& vectors = probe_.vectors();
  const std::size_t ahead = std::clamp<std::size_t>(512 / vectors.dim, 2, 8);
  ready_.erase(ready_.begin(), ready_.begin() + static_cast<std::ptrdiff_t>(next_));
  next_ = 0;
  const auto old_size = static_cast<std::ptrdiff_t>(ready_.size());
  for (std::size_t i = 0; i < drawn_.size() + ahead; ++i) {
    if (i < drawn_.size()) {
      vectors.prefetch_row(drawn_[i]);
    }
    if (i >= ahead) {
      ready_.push_back({drawn_[i - ahead], distance_(drawn_[i - ahead])});
    }
    poll_now_and_then(query_.monitor, i + 1);
  }
  query_.stats.exact_distances += drawn_.size();
  drawn_.clear();
  std::sort(ready_.begin() + old_size, ready_.end());
  std::inplace_merge(ready_.begin(), ready_.begin() + old_size, ready_.end());
}

void RerankingStream::pull(std::size_t count, std::vector<Candidate>& out) {
  count = std::min(count, query_.contents.slots());
  Deadline& deadline = query_.deadline;
  const std::size_t largest_draw = deadline.limited() ? kLargestTimedDraw : unlimited;
  const auto at_hand = [&] { return ready_.size() - next_ + drawn_.size(); };
  for (std::size_t draws = 1; at_hand() < count; ++draws) {
    if (deadline.limited() && draws % kDrawsPerClock == 0) {
      measure_drawn();  // so that little is left to do when the time is up
      if (deadline.interrupts()) {
        break;
      }
    }
    if (!draw(std::min(count - at_hand(), largest_draw), drawn_)) {
      break;
    }
  }
  measure_drawn();
  if (count != 0 && ready_.size() - next_ >= count) {
    const double last = ready_[next_ + count - 1].distance;
    draw_rivals(float_above(key_of_distance(probe_.vectors().metric, last)), drawn_);
    measure_drawn();
  }
  const auto taken = std::span(ready_).subspan(next_, std::min(count, ready_.size() - next_));
  out.insert(out.end(), taken.begin(), taken.end());
  next_ += taken.size();
}

}  // namespace unalike
