#include "tuning/scale.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "constraints/conflicts.h"
#include "support/parallel.h"

namespace unalike {
namespace {

constexpr std::size_t kGridSteps = 512;
constexpr std::size_t kExamples = 3;

double round_to_decimals(double value, int decimals) {
  const double unit = std::pow(10.0, std::abs(decimals));
  return decimals < 0 ? std::round(value / unit) * unit : std::round(value * unit) / unit;
}

double round_to_digits(double value, int digits) {
  if (value == 0) {
    return 0;
  }
  return round_to_decimals(value,
                           digits - 1 - static_cast<int>(std::floor(std::log10(std::abs(value)))));
}

}  // namespace

ThresholdScale::ThresholdScale(const SampleQueries& queries, std::span<const Answer> pools,
                               std::size_t k)
    : contents_(queries.contents()) {
  std::vector<std::vector<Pair>> found(pools.size());
  std::vector<float> widest(pools.size(), -kFar);
  queries.for_each([&](std::size_t query, const Monitor& monitor) {
    const Answer& pool = pools[query];
    for (std::size_t i = 1; i < std::min(k, pool.size()); ++i) {
      poll(monitor);
      Pair nearest{kFar, 0, 0};
      for (std::size_t j = 0; j < i; ++j) {
        const auto [low, high] = std::minmax(pool[i].slot, pool[j].slot);
        const Pair pair{queries.distance(pool[i], pool[j]), low, high};
        nearest = pair < nearest ? pair : nearest;
        widest[query] = std::max(widest[query], pair.distance);
      }
      found[query].push_back(nearest);
    }
    widest[query] = std::max(widest[query], queries.distance(pool[0], pool.back()));
  });
  for (const std::vector<Pair>& own : found) {
    pairs_.insert(pairs_.end(), own.begin(), own.end());
  }
  std::sort(pairs_.begin(), pairs_.end());
  widest_ = std::ranges::max(widest);
}

// Under ip it is the similarity that must be round.
double ThresholdScale::rounded(double distance, int digits) const {
  return contents_.vectors.metric == Metric::ip ? 1 - round_to_digits(1 - distance, digits)
                                                : round_to_digits(distance, digits);
}

double ThresholdScale::touching(double share) const {
  const auto place = static_cast<std::size_t>(share * static_cast<double>(pairs_.size() - 1));
  return rounded(pairs_[place].distance, 3);
}

std::vector<double> ThresholdScale::grid() const {
  const double narrowest = pairs_[0].distance;
  const bool ip = contents_.vectors.metric == Metric::ip;
  const double first = ip ? rounded(narrowest - std::abs(1 - narrowest) / 100, 4) : 0;
  // Past the widest pair, so that even copies can be parted.
  const double last = widest_ + std::max(std::abs(ip ? 1 - widest_ : widest_) / 100, 1e-4);
  std::vector<double> grid{first};
  for (std::size_t step = 1; step <= kGridSteps; ++step) {
    grid.push_back(rounded(pairs_[(pairs_.size() - 1) * step / kGridSteps].distance, 4));
    grid.push_back(rounded(first + (last - first) * static_cast<double>(step) / kGridSteps, 4));
  }
  std::ranges::sort(grid);
  grid.erase(std::unique(grid.begin(), grid.end()), grid.end());
  return grid;
}

Apart ThresholdScale::rule(double threshold, Method method) const {
  if (contents_.vectors.metric == Metric::l2) {
    return {.min_distance = threshold, .method = method};
  }
  const double similarity = round_to_digits(1 - threshold, 12);
  const bool cosine = contents_.vectors.metric == Metric::cosine;
  return {.max_similarity = cosine ? std::max(similarity, -1.0) : similarity, .method = method};
}

ExamplePairs ThresholdScale::examples(std::span<const Pair> pairs) const {
  std::vector<Slot> first;
  std::vector<Slot> second;
  std::vector<float> distances;
  for (const Pair& pair : pairs) {
    first.push_back(pair.first);
    second.push_back(pair.second);
    distances.push_back(pair.distance);
  }
  return {contents_.ids.at(first), contents_.ids.at(second), std::move(distances)};
}

void ThresholdScale::add_examples(double threshold, ThresholdTrial& trial) const {
  // The rule itself gives the verdict, since a float32 distance may fall on the wrong side.
  const auto test = apart_test(trial.rule, contents_);
  const auto gather = [&](auto at, const auto& end, bool forbidden) {
    std::vector<Pair> found;
    for (; at != end && found.size() < kExamples; ++at) {
      if ((found.empty() || found.back() != *at) &&
          (test->conflicts(at->first, {&at->second, 1}) != 0) == forbidden) {
        found.push_back(*at);
      }
    }
    return examples(found);
  };
  const auto limit =
      std::ranges::partition_point(pairs_, [&](Pair pair) { return pair.distance < threshold; });
  trial.inside = gather(std::make_reverse_iterator(limit), pairs_.rend(), true);
  trial.outside = gather(limit, pairs_.end(), false);
}

}  // namespace unalike
