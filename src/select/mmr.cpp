// Maximal marginal relevance, from "The Use of MMR, Diversity-Based Reranking for Reordering
// Documents and Producing Summaries" (Carbonell and Goldstein).
#include <algorithm>

#include "select/marginal.h"
#include "select/objective.h"

namespace unalike {
namespace {

// Puts costs from outside scores on the scale of the distances between the items, so that
// `relevance` means the same for any ranker: the best is at 0, and the worst of the pool at the
// distance of two unrelated items.
class ScoreScale {
 public:
  // `pool` is best first.
  ScoreScale(std::span<const Candidate> pool, const VectorStore& vectors)
      : best_(pool.front().distance), range_(pool.back().distance - best_) {
    if (vectors.metric == Metric::cosine) {
      return;
    }
    double widest = 0;
    for (const Candidate& item : pool) {
      const Slot from = vectors.metric == Metric::l2 ? pool.front().slot : item.slot;
      widest =
          std::max<double>(widest, std::abs(vectors.distance(vectors.origin(from), item.slot)));
    }
    unrelated_ = widest > 0 ? widest : 1;
  }

  void apply(std::span<Candidate> items) const {
    for (Candidate& item : items) {
      item.distance = (item.distance - best_) / (range_ > 0 ? range_ : 1) * unrelated_;
    }
  }

 private:
  double best_;
  double range_;
  // Under l2 the farthest item from the best, and under ip the greatest squared length.
  double unrelated_ = 1;
};

class MmrObjective final : public Objective {
 public:
  MmrObjective(const MMR& rule, const Problem& problem)
      : problem_(problem), rule_(rule), pool_(problem.pool_size("MMR", rule.candidates)) {}

  Selection select(Feed& feed) const override;
  [[nodiscard]] std::optional<std::size_t> pool_size() const override { return pool_; }

 private:
  const Problem& problem_;
  const MMR& rule_;
  // More are drawn only when hard rules leave none of these. From a ranking, `unlimited` draws
  // until no unseen item could win.
  std::size_t pool_;
};

Selection MmrObjective::select(Feed& feed) const {
  constexpr std::size_t kLeastDraw = 16;
  const std::size_t k = problem_.options.k;
  const bool open_ended = pool_ == unlimited && !problem_.is_list();
  MarginalPicker picker(feed, problem_.contents.vectors, rule_.relevance, problem_.is_list());
  std::vector<Candidate> batch;
  std::optional<ScoreScale> scale;
  const auto draw = [&](std::size_t count) {
    batch.clear();
    feed.pull(count, batch);
    if (feed.scored() && !batch.empty()) {
      (scale ? *scale : scale.emplace(batch, problem_.contents.vectors)).apply(batch);
    }
    picker.add(batch);
  };
  const auto settled = [&](const std::optional<MarginalPicker::Best>& best) {
    return best && (!open_ended || best->score >= picker.unseen_bound(feed.frontier()));
  };

  const std::size_t wanted = std::min(k, pool_);
  if (wanted != 0) {
    draw(open_ended ? std::max(wanted, kLeastDraw) : pool_);
  }
  if (problem_.options.keep_nearest && !batch.empty()) {
    picker.take(std::min_element(batch.begin(), batch.end()) - batch.begin());
  }
  while (picker.taken().size() < wanted && !picker.out_of_time()) {
    const std::optional<MarginalPicker::Best> best = picker.best();
    if (!feed.ended() && !settled(best)) {
      draw(std::max(picker.added() / 2, kLeastDraw));
    } else if (best) {
      picker.take(best->place);
    } else {
      break;
    }
  }

  const bool ran_out = picker.taken().size() < wanted && !picker.out_of_time();
  return heuristic_selection(picker.taken(), k, ran_out, picker.ruled_out_any(), feed);
}

}  // namespace

template <>
std::unique_ptr<Objective> objective_of(const MMR& rule, const Problem& problem) {
  validate_relevance("MMR", rule.relevance);
  return std::make_unique<MmrObjective>(rule, problem);
}

}  // namespace unalike
