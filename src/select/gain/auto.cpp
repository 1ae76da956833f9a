// Auto: diversity with nothing to set. It reads from the scores how specific the query is, and then
// covers the pool's subtopics, or only passes over paraphrases. The constants were chosen on the
// labelled sets of docs/quality.md, and are the same for every model and metric.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "select/gain/coverage.h"
#include "select/gain/point.h"
#include "select/gain/relevance.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

// Twice as many candidates as are compared give the mean and the deviation of the scores.
constexpr std::size_t kLeastCompared = 100;
constexpr std::size_t kComparedPerResult = 2;

// The focus is 1 for a broad query, and rises as the best item stands out more than the best of
// `count` would by chance.
double focus_of(double best_standard_score, std::size_t count) {
  constexpr double kChancePerLog = 0.57;  // 3.0 deviations among 200
  constexpr double kGreatestFocus = 4;
  const double lead = best_standard_score / (kChancePerLog * std::log(static_cast<double>(count)));
  return std::clamp(lead * lead, 1.0, kGreatestFocus);
}

// Pseudo-relevance feedback, after "Relevance feedback in information retrieval" (Rocchio): an item
// gains by being like the best ones. It also gains by lying far from the middle of the pool, where
// the hubs are that are near to any query.
void add_feedback(std::span<double> scores, Likeness& likeness, double strength, const Feed& feed) {
  constexpr std::size_t kRowsPerClock = 256;
  constexpr double kLikeTheBest = 4;
  constexpr double kOffTheMiddle = 0.3;
  std::vector<float> shares(scores.size());
  std::ranges::transform(scores, shares.begin(), [best = scores[0]](double score) {
    return std::exp(static_cast<float>(score - best));
  });
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  std::vector<double> offsets = likeness.squared_offsets();
  standardise(offsets);
  for (std::size_t place = 0; place < scores.size(); ++place) {
    if ((place + 1) % kRowsPerClock == 0 && feed.out_of_time()) {
      return;
    }
    const double support =
        kernels().dot(likeness.row(place).data(), shares.data(), shares.size()) - shares[place];
    scores[place] += strength * (kLikeTheBest * support / total + kOffTheMiddle * offsets[place]);
  }
}

// The cover that an item adds, times its own relevance and its own novelty.
class FocusedCoverage final : public Coverage {
 public:
  FocusedCoverage(Likeness likeness, double focus, std::span<const double> exponents,
                  std::span<const Slot> chosen)
      : Coverage(std::move(likeness), static_cast<float>(focus), exponents, chosen) {
    const double greatest = std::ranges::max(exponents);
    for (const double exponent : exponents) {
      relevance_.push_back(std::exp(focus * (exponent - greatest)));
    }
  }

  [[nodiscard]] double gain(std::size_t place) override {
    return relevance_[place] * (1 - covered(place) * covered(place)) * Coverage::gain(place);
  }

 private:
  std::vector<double> relevance_;
};

// Two items are copies up to this squared distance between their points: a tenth of the pool's
// diameter. The pool may hold nothing but copies, so the limit also has a floor. In a few
// dimensions, where different items lie as close as that, the floor covers only rounding.
double copy_limit(double squared_diameter, const VectorStore& vectors, Slot best) {
  constexpr double kShareOfDiameter = 0.01;
  constexpr std::size_t kFewDimensions = 8;
  constexpr double kRounding = 1e-12;
  constexpr double kSameDirection = 1e-3;  // a cosine of 0.9995
  constexpr double kSameValues = 1e-5;     // of the squared length
  const bool few = vectors.dim < kFewDimensions;
  double floor = few ? kRounding : kSameDirection;
  if (vectors.metric == Metric::l2) {
    const float* row = vectors.row(best);
    floor = (few ? kRounding : kSameValues) * vectors.math->dot(row, row, vectors.dim);
  }
  return std::max(kShareOfDiameter * squared_diameter, floor);
}

class AutoObjective final : public Objective {
 public:
  explicit AutoObjective(const Problem& problem)
      : problem_(problem),
        compared_(std::max(kLeastCompared,
                           kComparedPerResult * std::min(problem.options.k, limits::items))) {}

  [[nodiscard]] Selection select(Feed& feed) const override;
  [[nodiscard]] std::optional<std::size_t> pool_size() const override { return 2 * compared_; }

 private:
  const Problem& problem_;
  std::size_t compared_;
};

Selection AutoObjective::select(Feed& feed) const {
  const SearchOptions& options = problem_.options;
  const VectorStore& vectors = problem_.contents.vectors;
  Picks picks(feed, options.k);
  const std::vector<Candidate> sample = picks.pull(options.k == 0 ? 0 : 2 * compared_);
  if (sample.size() < 2) {
    picks.take_in_order(sample);
    return picks.selection(options.k);
  }
  const auto pool = std::span(sample).first(std::min(compared_, sample.size()));
  std::vector<double> scores = standard_scores(sample, problem_);
  scores.resize(pool.size());
  const double focus = focus_of(scores[0], sample.size());
  Likeness likeness(pool, vectors, feed);
  if (focus > 1 && !feed.scored()) {  // an outside ranker knows better
    add_feedback(scores, likeness, 1 - 1 / focus, feed);
  }
  for (double& score : scores) {
    score /= 2;
  }

  const double limit = copy_limit(likeness.squared_diameter(), vectors, pool[0].slot);
  std::vector<Candidate> copies;
  const Picks::Veto is_copy = [&](Candidate item) {
    const Origin point = point_of(vectors, item.slot);
    const bool pinned = options.keep_nearest && item.slot == pool[0].slot;
    const bool copy = !pinned && std::ranges::any_of(picks.chosen(), [&](Slot other) {
      ++feed.stats().pair_distances;
      return squared_distance(vectors, point, other) <= limit;
    });
    if (copy) {
      copies.push_back(item);
    }
    return copy;
  };
  FocusedCoverage gains(std::move(likeness), focus, scores, picks.chosen());
  picks.take_by_gain(pool, gains, true, is_copy);
  picks.take_in_order(std::span(sample).subspan(pool.size()), is_copy);
  while (!picks.full() && !feed.ended()) {
    picks.take_in_order(picks.pull_more(), is_copy);
  }
  std::sort(copies.begin(), copies.end());
  picks.take_in_order(copies);
  return picks.selection(options.k);
}

}  // namespace

template <>
std::unique_ptr<Objective> objective_of(const Auto& /*rule*/, const Problem& problem) {
  return std::make_unique<AutoObjective>(problem);
}

}  // namespace unalike
