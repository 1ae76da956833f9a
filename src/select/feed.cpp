#include "select/feed.h"

#include <algorithm>

#include "support/parallel.h"

namespace unalike {

Feed::Feed(CandidateStream& stream, const HardRules& rules, std::size_t max_candidates,
           const Monitor& monitor, Stats& stats)
    : stream_(stream),
      rules_(rules),
      monitor_(monitor),
      stats_(stats),
      shown_(rules, stats),
      allowance_(max_candidates) {
  for (const Slot slot : rules.shown) {
    shown_.add(slot);
  }
  if (rules.caps.empty()) {
    return;
  }
  const Column& column = *rules.caps[0].column;
  stream.skip(full_.emplace(column));
  for (const Slot slot : rules.shown) {
    for (const Label label : column.labels_of(slot)) {
      if (shown_.room(0, label) == 0) {
        close_group(label, -kFar);
      }
    }
  }
}

void Feed::pull(std::size_t count, std::vector<Candidate>& out) {
  while (count != 0 && !ended()) {
    poll(monitor_);
    const std::size_t first = out.size();
    const std::size_t asked = std::min(count, allowance_);
    stream_.pull(asked, out);
    const std::size_t given = out.size() - first;
    stats_.candidates += given;
    allowance_ -= given;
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
