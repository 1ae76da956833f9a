#include "unalike/tuning.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <set>

#include "index/options.h"
#include "index/state.h"
#include "select/objective.h"
#include "support/parallel.h"
#include "support/text.h"
#include "tuning/copies.h"
#include "tuning/objective.h"
#include "tuning/scale.h"

namespace unalike {
namespace {

constexpr std::size_t kLargestK = 1'000;
constexpr std::size_t kMostCandidates = 5'000;  // their pair distances are kept
constexpr std::size_t kCandidatesPerItem = 5;
constexpr double kCloseEnough = 0.003;  // to the wished share
constexpr std::array kTradeOffShares{0.01, 0.05, 0.1, 0.2, 0.35, 0.55, 0.8};
constexpr std::size_t kSearchSteps = 11;  // enough to bisect the grid

void validate(const TuneOptions& options, const Contents& contents) {
  if (options.k < 2 || options.k > kLargestK) {
    fail("tuning takes a k from 2 to ", kLargestK, ", but it is ", options.k);
  }
  if (options.drop && options.relevance) {
    fail("tuning takes drop or relevance, not both");
  }
  if (options.drop && !(*options.drop > 0 && *options.drop < 1)) {
    fail("drop must be a share above 0 and below 1, but it is ", *options.drop);
  }
  if (options.relevance && !(*options.relevance >= 0 && *options.relevance <= 1)) {
    fail("relevance must be from 0 to 1, but it is ", *options.relevance);
  }
  if (options.candidates && !options.relevance) {
    fail("tuning takes candidates only together with relevance");
  }
  if (options.candidates &&
      (*options.candidates < options.k || *options.candidates > kMostCandidates)) {
    fail("candidates must be from k to ", kMostCandidates, ", but it is ", *options.candidates);
  }
  validate_threads(options.threads);
  if (contents.live() < 3) {
    fail("tuning needs an index of at least 3 items, but it has ", contents.live());
  }
}

class Tuner {
 public:
  Tuner(const Contents& contents, const TuneOptions& options, const Monitor& monitor)
      : options_(options),
        monitor_(monitor),
        method_(options.relevance ? Method::greedy : Method::optimal),
        queries_(contents, options, monitor),
        pools_(
            queries_.search(options.candidates.value_or(kCandidatesPerItem * options.k), nullptr)),
        copies_(find_copies(queries_, kCandidatesPerItem * options.k)),
        scale_(queries_, pools_, options.k, copies_),
        plain_(queries_.search(options.k, nullptr)) {}

  Tuning run() {
    const double chosen = options_.relevance ? minimise_objective(*options_.relevance)
                          : options_.drop    ? meet_wish(*options_.drop)
                                             : scale_.past_near_copies();
    std::set<double> thresholds{chosen};
    if (copies_.found != Copies::none) {
      thresholds.insert(scale_.past_near_copies());
    }
    for (const double share : kTradeOffShares) {
      thresholds.insert(scale_.touching(share));
    }
    const ThresholdTrial plain = judge(plain_);
    Tuning tuning{.trials = {},
                  .plain_distance = plain.distance,
                  .plain_closest_pair = plain.closest_pair,
                  .queries = queries_.size(),
                  .copies = copies_.found};
    for (const double threshold : thresholds) {
      tuning.chosen = threshold == chosen ? tuning.trials.size() : tuning.chosen;
      scale_.add_examples(threshold, tuning.trials.emplace_back(trial(threshold)));
    }
    report(monitor_, kStage, kMostTrials, kMostTrials);
    return tuning;
  }

 private:
  static constexpr std::string_view kStage = "trying thresholds";
  static constexpr std::size_t kMostTrials = kSearchSteps + kTradeOffShares.size() + 2;

  [[nodiscard]] double minimise_objective(double relevance) const {
    // Among nothing but copies, answers are filled up with them again, and no threshold gains.
    if (scale_.saw_only_copies()) {
      return scale_.allowing_copies();
    }
    const std::vector<double> grid = scale_.grid();
    const std::vector<double> sums =
        score_thresholds(queries_, pools_, grid, options_.k, relevance);
    return grid[std::ranges::min_element(sums) - sums.begin()];
  }

  // The share dropped rises with the threshold, near enough, so bisection finds it.
  double meet_wish(double drop) {
    const std::vector<double> grid = scale_.grid();
    double best = grid[0];
    double least_miss = std::abs(trial(best).dropped - drop);
    for (std::size_t low = 0, high = grid.size(); high - low > 1 && least_miss > kCloseEnough;) {
      const std::size_t middle = (low + high) / 2;
      const double miss = trial(grid[middle]).dropped - drop;
      if (std::abs(miss) < least_miss) {
        least_miss = std::abs(miss);
        best = grid[middle];
      }
      (miss < 0 ? low : high) = middle;
    }
    return best;
  }

  const ThresholdTrial& trial(double threshold) {
    if (!trials_.contains(threshold)) {
      report(monitor_, kStage, trials_.size(), kMostTrials);
      const Apart rule = scale_.rule(threshold, method_);
      (trials_[threshold] = judge(queries_.search(options_.k, &rule))).rule = rule;
    }
    return trials_[threshold];
  }

  [[nodiscard]] ThresholdTrial judge(std::span<const Answer> answers) const {
    std::vector<float> closest(answers.size(), kFar);
    std::vector<std::size_t> kept(answers.size());
    queries_.for_each([&](std::size_t query, const Monitor& monitor) {
      const Answer& answer = answers[query];
      for (std::size_t i = 0; i < answer.size(); ++i) {
        poll(monitor);
        kept[query] += std::ranges::count(plain_[query], answer[i].slot, &Candidate::slot);
        for (std::size_t j = 0; j < i; ++j) {
          closest[query] = std::min(closest[query], queries_.separation(answer[i], answer[j]));
        }
      }
    });
    ThresholdTrial sums;
    double with_a_pair = 0;
    for (std::size_t query = 0; query < answers.size(); ++query) {
      const auto size = static_cast<double>(answers[query].size());
      sums.dropped +=
          1 - static_cast<double>(kept[query]) / static_cast<double>(plain_[query].size());
      sums.distance += queries_.distance_of(sum_of_distances(answers[query]) / size);
      sums.closest_pair += size > 1 ? queries_.distance_of(closest[query]) : 0;
      with_a_pair += size > 1 ? 1 : 0;
      sums.incomplete += answers[query].size() < options_.k ? 1 : 0;
    }
    const auto count = static_cast<double>(answers.size());
    return {.rule = {},
            .dropped = sums.dropped / count,
            .distance = sums.distance / count,
            .closest_pair = with_a_pair == 0 ? std::numeric_limits<double>::quiet_NaN()
                                             : sums.closest_pair / with_a_pair,
            .incomplete = sums.incomplete / count};
  }

  const TuneOptions& options_;
  const Monitor& monitor_;
  Method method_;
  SampleQueries queries_;
  std::vector<Answer> pools_;
  CopyThresholds copies_;
  ThresholdScale scale_;
  std::vector<Answer> plain_;
  std::map<double, ThresholdTrial> trials_;
};

}  // namespace

Tuning tune_threshold(const Index& index, const TuneOptions& options, const Monitor& monitor) {
  const auto contents = IndexAccess::snapshot(index);
  validate(options, *contents);
  return Tuner(*contents, options, monitor).run();
}

}  // namespace unalike
