#include "select/feed.h"

#include <algorithm>

#include "support/parallel.h"

namespace unalike {

// When one slow step such as a scan or a fetch has used up the time, so many of the candidates at
// hand are still weighed. That takes a fraction of a millisecond, and mostly fills the set.
constexpr std::size_t kMostDrawnLate = 256;

Feed::Feed(Source source, HardRules rules, const Monitor& monitor, Stats& stats)
    : source_(std::move(source)),
      rules_(std::move(rules)),
      monitor_(monitor),
      stats_(stats),
      shown_(rules_, stats) {
  if (!rules_.caps.empty()) {
    full_.emplace(*rules_.caps[0].column);
  }
  if (source_.thinning) {
    thinning_.emplace(*source_.thinning);
  }
  for (const Slot slot : source_.shown) {
    count_as_shown(slot);
  }
}

void Feed::count_as_shown(Slot slot) {
  shown_.add(slot);
  if (full_) {
    for (const GroupId group_id : full_->column().groups_of(slot)) {
      if (shown_.room(0, group_id) == 0) {
        close_group(group_id, -kFar);
      }
    }
  }
}

CandidateStream& Feed::stream() {
  if (stream_ == nullptr) {
    stream_ = &source_.open();
    if (full_ && !source_.recorded) {
      stream_->skip(*full_);
    }
  }
  return *stream_;
}

// Appends at most `count` items of the stream.
void Feed::draw(std::size_t count, std::vector<Candidate>& out) {
  poll(monitor_);
  if (source_.radius) {
    // A range query gives a huge k, and must not read far beyond the radius.
    constexpr std::size_t kLeastStep = 256;
    count = std::min(count, std::max(kLeastStep, drawn_));
  }
  const std::size_t first = out.size();
  const std::size_t asked = std::min(count, source_.max_candidates - drawn_);
  stream().pull(asked, out);
  const std::size_t given = out.size() - first;
  stats_.candidates += given;
  drawn_ += given;
  if (given != 0) {
    frontier_ = std::max(frontier_, out.back().distance);
  }
  while (source_.radius && out.size() > first && !source_.radius->holds(out.back().distance)) {
    out.pop_back();
    left_radius_ = true;
  }
  exhausted_ = given < asked || left_radius_;
  cut_off_ = !exhausted_ && asked < count;
  const bool late = !exhausted_ && out_of_time();
  drawn_late_ += late ? given : 0;
  // A stream that is out of time may stop before its end.
  const bool end_in_doubt = exhausted_ && deadline() != nullptr && deadline()->noticed();
  if (end_in_doubt || (late && drawn_late_ >= kMostDrawnLate)) {
    exhausted_ = false;
    cut_off_ = true;
  }
  if (source_.recorded) {
    met_.insert(met_.end(), out.begin() + static_cast<std::ptrdiff_t>(first), out.end());
  }
}

void Feed::pull(std::size_t count, std::vector<Candidate>& out) {
  for (; count != 0 && !put_back_.empty(); --count) {
    out.push_back(put_back_.back());
    put_back_.pop_back();
  }
  while (count != 0 && !ended()) {
    const std::size_t first = out.size();
    draw(count, out);
    shown_.drop_blocked(out, first);
    if (thinning_ && thinning_->thin(*this, stream().knows_all_groups(), out, first)) {
      full_->also_close(
          [&items = thinning_->dominated()](Slot slot) { return items.cutoff(slot); });
    }
    count -= out.size() - first;
  }
}

Candidate Feed::pin_nearest(std::vector<Candidate>& items) {
  const auto place = std::min_element(items.begin(), items.end());
  const Candidate nearest = *place;
  items.erase(place);
  count_as_shown(nearest.slot);
  shown_.drop_blocked(items, 0, shown_.size() - 1);
  return nearest;
}

void Feed::put_back(std::span<const Candidate> items) {
  put_back_.insert(put_back_.end(), items.begin(), items.end());
  std::sort(put_back_.rbegin(), put_back_.rend());
}

}  // namespace unalike
