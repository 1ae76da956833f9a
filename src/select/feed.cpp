#include "select/feed.h"

#include <algorithm>

#include "support/parallel.h"

namespace unalike {

Feed::Feed(Source source, HardRules rules, const Monitor& monitor, Stats& stats)
    : source_(std::move(source)),
      rules_(std::move(rules)),
      monitor_(monitor),
      stats_(stats),
      shown_(rules_, stats) {
  for (const Slot slot : source_.shown) {
    shown_.add(slot);
  }
  if (rules_.caps.empty()) {
    return;
  }
  const Column& column = full_.emplace(*rules_.caps[0].column).column();
  for (const Slot slot : source_.shown) {
    for (const Label label : column.labels_of(slot)) {
      if (shown_.room(0, label) == 0) {
        close_group(label, -kFar);
      }
    }
  }
}

CandidateStream& Feed::stream() {
  if (stream_ == nullptr) {
    stream_ = &source_.open();
    if (full_) {
      stream_->skip(*full_);
    }
  }
  return *stream_;
}

void Feed::pull(std::size_t count, std::vector<Candidate>& out) {
  while (count != 0 && !ended()) {
    poll(monitor_);
    const std::size_t first = out.size();
    const std::size_t asked = std::min(count, source_.max_candidates);
    stream().pull(asked, out);
    const std::size_t given = out.size() - first;
    stats_.candidates += given;
    source_.max_candidates -= given;
    exhausted_ = given < asked;
    cut_off_ = !exhausted_ && asked < count;
    if (given != 0) {
      frontier_ = std::max(frontier_, out.back().distance);
    }
    shown_.drop_blocked(out, first);
    count -= out.size() - first;
  }
}

}  // namespace unalike
