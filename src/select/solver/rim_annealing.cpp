#include "select/solver/rim_annealing.h"

#include <algorithm>
#include <cmath>

#include "select/solver/local_search.h"

namespace unalike {

constexpr std::size_t kQuantileSample = 128;  // enough to place a quantile
// For a set of this size the best rim has sqrt(work) items, since all their pairs can be tested.
constexpr double kReferenceSetSize = 10;
constexpr std::size_t kPoolPerRimItem = 10;  // so that the rim of a huge clump is not too thin

// About `count` of the first `end` positions, those with the lowest rim scores, and the best sets.
std::vector<Candidate> RimAnnealing::rim_items(std::size_t count, std::size_t end) const {
  const std::size_t step = 1 + count / kQuantileSample;
  std::vector<float> sample;
  for (std::size_t position = 0; position < end; position += step) {
    sample.push_back(rim_scores_[position]);
  }
  const auto limit = sample.begin() + static_cast<std::ptrdiff_t>(count / step);
  std::ranges::nth_element(sample, limit);
  std::vector<Word> kept(pool_.words());
  for (Position position = 0; position < end; ++position) {
    kept[position / 64] |= rim_scores_[position] <= *limit ? bit_of(position) : 0;
  }
  for (const auto* set : {&best_.answer(), &best_.relaxed()}) {
    for (const Candidate& item : *set) {
      insert(kept.data(), pool_.position_of(item));
    }
  }
  std::vector<Candidate> items;
  for_each_position(kept, [&](Position position) { items.push_back(pool_[position]); });
  return items;
}

void RimAnnealing::offer(std::span<const Candidate> set) {
  std::vector<Position> positions;
  for (const Candidate& item : set) {
    positions.push_back(pool_.position_of(item));
  }
  best_.offer(positions, sum_of_distances(set));
}

bool RimAnnealing::anneal(double work) {
  const std::vector<Candidate>& relaxed = best_.relaxed();
  if (relaxed.size() < best_.k()) {
    return false;
  }
  const Position last = pool_.position_of(*std::max_element(relaxed.begin(), relaxed.end()));
  const std::size_t end = std::min(pool_.size(), promising_depth(last));
  const double by_work = std::sqrt(work * static_cast<double>(best_.k()) / kReferenceSetSize);
  const std::size_t count = static_cast<std::size_t>(by_work) + end / kPoolPerRimItem;
  if (3 * count >= 2 * end) {  // leaving out under a third does not pay for a second pool
    return false;
  }
  if (rim_scores_.size() != pool_.size()) {
    rim_scores_ = pool_.rim_scores();
  }
  if (rim_scores_.empty()) {
    return false;
  }
  pool_.meter().charge_branch(2 * end);
  Pool rim(feed_, rim_items(count, end));
  Incumbent found(rim, best_.k(), best_.answer());
  LocalSearch(rim, found, ++runs_).run(work);
  pool_.meter().charge(rim.work());
  offer(found.answer());
  offer(found.relaxed());
  return true;
}

}  // namespace unalike
