#include "tuning/scale.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "constraints/conflicts.h"
#include "support/parallel.h"

namespace unalike {
namespace {

constexpr std::size_t kGridSteps = 512;
constexpr std::size_t kExamples = 3;
constexpr int kGridDigits = 4;
constexpr int kTradeOffDigits = 3;
constexpr int kMostDigits = std::numeric_limits<double>::digits10;

double round_to_digits(double value, int digits) {
  if (value == 0) {
    return 0;
  }
  const int decimals = digits - 1 - static_cast<int>(std::floor(std::log10(std::abs(value))));
  const double unit = std::pow(10.0, std::abs(decimals));
  return decimals < 0 ? std::round(value / unit) * unit : std::round(value * unit) / unit;
}

double roundest(LooseThreshold threshold) {
  int digits = 1;
  while (digits < kMostDigits &&
         std::abs(round_to_digits(threshold.value, digits) - threshold.value) > threshold.slack) {
    ++digits;
  }
  return round_to_digits(threshold.value, digits);
}

template <class T>
std::vector<T> sorted_together(const std::vector<std::vector<T>>& parts) {
  std::vector<T> all;
  for (const std::vector<T>& part : parts) {
    all.insert(all.end(), part.begin(), part.end());
  }
  std::sort(all.begin(), all.end());
  return all;
}

}  // namespace

ThresholdScale::ThresholdScale(const SampleQueries& queries, std::span<const Answer> pools,
                               std::size_t k, const CopyThresholds& copies)
    : queries_(queries),
      past_exact_copies_(roundest(copies.exact)),
      past_near_copies_(std::max(past_exact_copies_, roundest(copies.near))) {
  std::vector<std::vector<Pair>> plain(pools.size());
  std::vector<std::vector<Pair>> different(pools.size());
  std::vector<float> widest(pools.size());
  queries.for_each([&](std::size_t query, const Monitor& monitor) {
    const Answer& pool = pools[query];
    widest[query] = queries.separation(pool[0], pool.back());
    for (std::size_t i = 1; i < pool.size() && different[query].size() + 1 < k; ++i) {
      poll(monitor);
      Pair nearest{kFar, 0, 0};
      for (std::size_t j = 0; j < i; ++j) {
        const auto [low, high] = std::minmax(pool[i].slot, pool[j].slot);
        const Pair pair{queries.separation(pool[i], pool[j]), low, high};
        nearest = pair < nearest ? pair : nearest;
        widest[query] = std::max(widest[query], pair.separation);
      }
      if (i < k) {
        plain[query].push_back(nearest);
      }
      if (nearest.separation >= past_near_copies_) {
        different[query].push_back(nearest);
      }
    }
  });
  plain_pairs_ = sorted_together(plain);
  different_pairs_ = sorted_together(different);
  all_pairs_ = sorted_together<Pair>({plain_pairs_, different_pairs_});
  all_pairs_.erase(std::unique(all_pairs_.begin(), all_pairs_.end()), all_pairs_.end());
  widest_ = std::ranges::max(widest);
}

double ThresholdScale::touching(double share) const {
  if (different_pairs_.empty()) {
    return past_near_copies_;
  }
  const auto place =
      static_cast<std::size_t>(share * static_cast<double>(different_pairs_.size() - 1));
  return std::max(past_near_copies_,
                  round_to_digits(different_pairs_[place].separation, kTradeOffDigits));
}

double ThresholdScale::allowing_copies() const {
  const double narrowest = plain_pairs_[0].separation;
  return queries_.metric() == Metric::ip
             ? round_to_digits(narrowest - std::abs(narrowest) / 100, kGridDigits)
             : 0;
}

std::vector<double> ThresholdScale::grid() const {
  const double first = allowing_copies();
  // Past the widest pair, so that any can be parted.
  const double last = widest_ + std::abs(widest_) / 100;
  std::vector<double> grid{past_exact_copies_};
  const auto add = [&](double threshold) {
    grid.push_back(std::max(past_exact_copies_, round_to_digits(threshold, kGridDigits)));
  };
  for (std::size_t step = 1; step <= kGridSteps; ++step) {
    add(plain_pairs_[(plain_pairs_.size() - 1) * step / kGridSteps].separation);
    add(first + (last - first) * static_cast<double>(step) / kGridSteps);
  }
  std::ranges::sort(grid);
  grid.erase(std::unique(grid.begin(), grid.end()), grid.end());
  return grid;
}

Apart ThresholdScale::rule(double threshold, Method method) const {
  if (queries_.metric() == Metric::l2) {
    return {.min_distance = threshold, .method = method};
  }
  if (queries_.metric() == Metric::ip) {
    return {.max_similarity = 0 - threshold, .method = method};
  }
  // The subtraction leaves noise in the last digits.
  constexpr int kCleanDigits = 12;
  return {.max_similarity = std::max(round_to_digits(1 - threshold, kCleanDigits), -1.0),
          .method = method};
}

ExamplePairs ThresholdScale::examples(std::span<const Pair> pairs) const {
  std::vector<Slot> first;
  std::vector<Slot> second;
  std::vector<float> distances;
  for (const Pair& pair : pairs) {
    first.push_back(pair.first);
    second.push_back(pair.second);
    distances.push_back(queries_.distance_of(pair.separation));
  }
  const Contents& contents = queries_.contents();
  return {contents.ids.at(first), contents.ids.at(second), std::move(distances)};
}

void ThresholdScale::add_examples(double threshold, ThresholdTrial& trial) const {
  // The rule itself gives the verdict, since a float32 distance may fall on the wrong side.
  const auto test = apart_test(trial.rule, queries_.contents());
  const auto gather = [&](auto at, const auto& end, bool forbidden) {
    std::vector<Pair> found;
    for (; at != end && found.size() < kExamples; ++at) {
      if ((test->conflicts(at->first, {&at->second, 1}) != 0) == forbidden) {
        found.push_back(*at);
      }
    }
    return examples(found);
  };
  const auto limit = std::ranges::partition_point(
      all_pairs_, [&](Pair pair) { return pair.separation < threshold; });
  trial.inside = gather(std::make_reverse_iterator(limit), all_pairs_.rend(), true);
  trial.outside = gather(limit, all_pairs_.end(), false);
}

}  // namespace unalike
