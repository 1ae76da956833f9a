#include "select/solver/core.h"

#include <algorithm>
#include <cmath>

#include "select/solver/local_search.h"

namespace unalike {

// The least crowded `count` of the first `end` positions, and the best sets so far.
std::vector<Candidate> Core::members(std::size_t count, std::size_t end) const {
  std::vector<Candidate> ranked;
  ranked.reserve(end);
  for (Position position = 0; position < end; ++position) {
    ranked.push_back({position, crowding_[position]});
  }
  std::nth_element(ranked.begin(), ranked.begin() + static_cast<std::ptrdiff_t>(count),
                   ranked.end());
  std::vector<Candidate> items = best_.real();
  items.insert(items.end(), best_.relaxed().begin(), best_.relaxed().end());
  for (const Candidate& entry : std::span(ranked).first(count)) {
    items.push_back(pool_[entry.slot]);
  }
  std::sort(items.begin(), items.end());
  items.erase(std::ranges::unique(items, {}, &Candidate::slot).begin(), items.end());
  return items;
}

void Core::offer(std::span<const Candidate> set) {
  std::vector<Position> positions;
  for (const Candidate& item : set) {
    positions.push_back(pool_.position_of(item));
  }
  best_.offer(positions, sum_of_distances(set));
}

bool Core::anneal(double work) {
  const std::vector<Candidate>& relaxed = best_.relaxed();
  if (relaxed.size() < best_.k()) {
    return false;
  }
  const Position last = pool_.position_of(*std::max_element(relaxed.begin(), relaxed.end()));
  const std::size_t end = std::min(pool_.size(), promising_depth(last));
  // About as many as the work can test in pairs.
  const std::size_t count = static_cast<std::size_t>(std::sqrt(work)) + end / 10;
  if (3 * count >= 2 * end) {
    return false;
  }
  if (crowding_.size() != pool_.size()) {
    crowding_ = pool_.crowding();
  }
  if (crowding_.empty()) {
    return false;
  }
  pool_.charge_branch(2 * end);
  Pool core(feed_, members(count, end));
  Incumbent found(core, best_.k(), best_.real());
  LocalSearch(core, found, ++runs_).run(work);
  pool_.charge(core.work());
  offer(found.real());
  offer(found.relaxed());
  return true;
}

}  // namespace unalike
