#include "select/spread/spread_pool.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/parallel.h"

namespace unalike {
namespace {

constexpr float kUnknown = std::numeric_limits<float>::quiet_NaN();
constexpr std::size_t kMostStoredKeys = std::size_t{1} << 24;
constexpr double kLookUpCost = 0.1;
constexpr double kWorkPerPoll = 20'000;

}  // namespace

SpreadPool::SpreadPool(const Feed& feed, const VectorStore& vectors,
                       std::span<const Candidate> items)
    : feed_(feed), vectors_(vectors), items_(items), rows_(size()), to_shown_(size(), kUnknown) {
  places_.reserve(size());
  for (Place place = 0; place < size(); ++place) {
    places_.emplace(items[place].slot, place);
  }
}

SpreadPool::Place SpreadPool::place_of(Slot slot) const {
  const auto found = places_.find(slot);
  return found == places_.end() ? kNowhere : found->second;
}

void SpreadPool::charge(double work) {
  work_ += work;
  if (work_ > next_poll_) {
    next_poll_ = work_ + kWorkPerPoll;
    poll(feed_.monitor());
    if (feed_.out_of_time()) {
      work_ = kFar;  // which ends any budget
    }
  }
}

float SpreadPool::measure(Slot a, Slot b) {
  ++feed_.stats().pair_distances;
  charge(1);
  return vectors_.key(vectors_.origin(a), b);
}

float SpreadPool::key(Place from, Place to) {
  charge(kLookUpCost);
  std::vector<float>& row = rows_[from];
  if (row.empty()) {
    if (stored_ + size() > kMostStoredKeys) {
      return measure(items_[from].slot, items_[to].slot);
    }
    row.assign(size(), kUnknown);
    stored_ += size();
  }
  if (std::isnan(row[to])) {
    const bool mirrored = !rows_[to].empty() && !std::isnan(rows_[to][from]);
    row[to] = mirrored ? rows_[to][from] : measure(items_[from].slot, items_[to].slot);
  }
  return row[to];
}

float SpreadPool::key_to_shown(Place place) {
  if (std::isnan(to_shown_[place])) {
    float least = kFar;
    for (const Slot shown : feed_.shown().members()) {
      least = std::min(least, measure(items_[place].slot, shown));
    }
    to_shown_[place] = least;
  }
  return to_shown_[place];
}

float SpreadPool::spread(std::span<const Place> set) {
  float least = kFar;
  for (std::size_t i = 0; i < set.size(); ++i) {
    least = std::min(least, key_to_shown(set[i]));
    for (std::size_t j = 0; j < i; ++j) {
      least = std::min(least, key(set[j], set[i]));
    }
  }
  return least;
}

}  // namespace unalike
