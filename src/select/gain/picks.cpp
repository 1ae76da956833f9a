#include "select/gain/picks.h"

#include <algorithm>

#include "support/parallel.h"

namespace unalike {
namespace {

struct Bid {
  double gain;
  std::uint32_t place;
  std::uint32_t round;  // in which the gain was measured; 0 for an upper bound

  friend bool operator<(const Bid& a, const Bid& b) {
    return a.gain != b.gain ? a.gain < b.gain : a.place > b.place;
  }
};

}  // namespace

std::vector<Candidate> Picks::pull(std::size_t count) {
  std::vector<Candidate> items;
  feed_.pull(count, items);
  const std::size_t given = items.size();
  pulled_ += given;
  if (!taken_.empty()) {
    set_.drop_blocked(items, 0, feed_.shown().size());
  }
  ruled_out_any_ = ruled_out_any_ || items.size() < given;
  if (!std::is_sorted(items.begin(), items.end())) {
    std::sort(items.begin(), items.end());
  }
  return items;
}

std::vector<Candidate> Picks::pull_more() {
  constexpr std::size_t kSmallestBatch = 32;
  constexpr std::size_t kLargestBatch = 512;
  return pull(std::clamp(pulled_ / 2, kSmallestBatch, kLargestBatch));
}

bool Picks::try_to_take(Candidate item, const Veto& veto) {
  if (!feed_.rules().empty()) {
    on_trial_.assign(1, item);
    set_.drop_blocked(on_trial_, 0, feed_.shown().size());
    if (on_trial_.empty()) {
      ruled_out_any_ = true;
      return false;
    }
  }
  if (veto && veto(item)) {
    return false;
  }
  taken_.push_back(item);
  set_.add(item.slot);
  return true;
}

bool Picks::out_of_time(std::size_t work) {
  constexpr std::size_t kWorkPerClock = 1 << 16;  // a default pool is finished with less
  untimed_work_ += work;
  if (untimed_work_ < kWorkPerClock) {
    return false;
  }
  untimed_work_ = 0;
  if (!feed_.out_of_time()) {
    return false;
  }
  wanted_ = std::min(wanted_, std::max<std::size_t>(taken_.size(), 1));
  return true;
}

void Picks::take_by_gain(std::span<const Candidate> pool, Gains& gains, bool best_first,
                         const Veto& veto) {
  constexpr std::size_t kStepsPerPoll = 256;
  std::uint32_t place = 0;
  for (; best_first && place < pool.size() && !full(); ++place) {
    if (try_to_take(pool[place], veto)) {
      gains.take(place);
      best_first = false;
    }
  }
  std::vector<Bid> heap;
  heap.reserve(pool.size());
  for (; place < pool.size(); ++place) {
    if (out_of_time(pool.size())) {
      take_in_order(pool, veto);
      return;
    }
    heap.push_back({gains.upper_bound(place), place, 0});
  }
  if (!std::is_heap(heap.begin(), heap.end())) {
    std::make_heap(heap.begin(), heap.end());
  }
  std::uint32_t round = 1;
  for (std::size_t step = 1; !heap.empty() && !full(); ++step) {
    if (step % kStepsPerPoll == 0) {
      poll(feed_.monitor());
    }
    if (out_of_time(pool.size()) && full()) {
      return;
    }
    std::pop_heap(heap.begin(), heap.end());
    Bid& leader = heap.back();
    if (leader.round != round) {
      leader = {gains.gain(leader.place), leader.place, round};
    }
    if (leader < heap.front()) {
      std::push_heap(heap.begin(), heap.end());
      continue;
    }
    if (try_to_take(pool[leader.place], veto)) {
      gains.take(leader.place);
      ++round;
    }
    heap.pop_back();
  }
}

void Picks::take_in_order(std::span<const Candidate> pool, const Veto& veto) {
  for (std::size_t place = 0; place < pool.size() && !full(); ++place) {
    poll(feed_.monitor());
    try_to_take(pool[place], veto);
    out_of_time(set_.size());
  }
}

Selection Picks::selection(std::size_t k) const {
  return heuristic_selection(taken_, k, !full(), ruled_out_any_, feed_);
}

}  // namespace unalike
