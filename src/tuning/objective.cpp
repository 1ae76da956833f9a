#include "tuning/objective.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/parallel.h"

namespace unalike {
namespace {

// One query's greedy answers at rising thresholds.
class Sweep {
 public:
  Sweep(const SampleQueries& queries, const Answer& pool, std::size_t k)
      : queries_(queries),
        pool_(pool),
        k_(std::min(k, pool.size())),
        separations_(pool.size() * pool.size() / 2, std::numeric_limits<float>::quiet_NaN()),
        blockers_(pool.size()) {}

  // Returns the greatest threshold that gives the same answer.
  double choose(double threshold) {
    chosen_.clear();
    is_chosen_.assign(pool_.size(), 0);
    closest_ = kFar;
    for (std::size_t item = 0; item < pool_.size() && chosen_.size() < k_; ++item) {
      // The item that blocked it at the last threshold most likely does so again.
      const std::size_t blocker = blockers_[item];
      if (is_chosen_[blocker] != 0 && separation(blocker, item) < threshold) {
        continue;
      }
      if (const float room = room_around(item, threshold); room >= threshold) {
        take(item, room);
      }
    }
    const float holds_until = closest_;
    for (std::size_t item = 0; chosen_.size() < k_; ++item) {
      if (is_chosen_[item] == 0) {
        take(item, room_around(item, -kFar));
      }
    }
    return holds_until;
  }

  [[nodiscard]] double objective(double relevance) const {
    const Metric metric = queries_.metric();
    double sum = 0;
    for (const std::size_t item : chosen_) {
      sum += key_of_distance(metric, pool_[item].distance);
    }
    return relevance * sum / static_cast<double>(k_) -
           (1 - relevance) * key_of_distance(metric, closest_);
  }

 private:
  float separation(std::size_t a, std::size_t b) {
    const auto [low, high] = std::minmax(a, b);
    float& known = separations_[high * (high - 1) / 2 + low];
    if (std::isnan(known)) {
      known = queries_.separation(pool_[a], pool_[b]);
    }
    return known;
  }

  // The separation from the nearest chosen item, or from any that is nearer than `threshold`.
  float room_around(std::size_t item, double threshold) {
    float least = kFar;
    for (const std::size_t member : chosen_) {
      least = std::min(least, separation(member, item));
      if (least < threshold) {
        blockers_[item] = member;
        break;
      }
    }
    return least;
  }

  void take(std::size_t item, float room) {
    chosen_.push_back(item);
    is_chosen_[item] = 1;
    closest_ = std::min(closest_, room);
  }

  const SampleQueries& queries_;
  const Answer& pool_;
  std::size_t k_;
  std::vector<float> separations_;  // the lower triangle; NaN where not yet known
  std::vector<std::size_t> blockers_;
  std::vector<std::size_t> chosen_;
  std::vector<std::uint8_t> is_chosen_;
  float closest_ = kFar;
};

// The objective has this value for the thresholds from the last step's `end` up to this one's.
struct Step {
  std::size_t end;
  double value;
};

}  // namespace

std::vector<double> score_thresholds(const SampleQueries& queries, std::span<const Answer> pools,
                                     std::span<const double> thresholds, std::size_t k,
                                     double relevance) {
  std::vector<std::vector<Step>> steps(pools.size());
  queries.for_each([&](std::size_t query, const Monitor& monitor) {
    Sweep sweep(queries, pools[query], k);
    for (std::size_t next = 0; next < thresholds.size();) {
      poll(monitor);
      next =
          std::ranges::upper_bound(thresholds, sweep.choose(thresholds[next])) - thresholds.begin();
      steps[query].push_back({next, sweep.objective(relevance)});
    }
  });
  std::vector<double> sums(thresholds.size());
  for (const std::vector<Step>& own : steps) {
    std::size_t at = 0;
    for (const Step& step : own) {
      for (; at < step.end; ++at) {
        sums[at] += step.value;
      }
    }
  }
  return sums;
}

}  // namespace unalike
