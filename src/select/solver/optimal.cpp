#include "select/solver/optimal.h"

#include <algorithm>

#include "select/greedy.h"
#include "select/solver/branch_and_bound.h"
#include "select/solver/cap_matching.h"
#include "select/solver/local_search.h"
#include "select/solver/rim_annealing.h"

namespace unalike {
namespace {

// The work of the first round. Each later round gets twice as much.
constexpr double kFirstRound = 10'000;
// Annealing gains little past this much work, so longer rounds go mostly to the proof.
constexpr double kLongestAnnealing = 1'000'000;
// The proof of a small set tests a part of the pairs up to its farthest item. If the square of that
// depth is within this many budgets, the proof may well end, and gets more than a round's work.
constexpr double kPairsPerBudget = 3;
constexpr double kHopefulShare = 1.5;
// Any other proof tests most pairs of the pool. While they outnumber a round's work this many
// times, the proof gets only one such part of the round; at the square of it, none.
constexpr double kPairsPerWork = 10;
constexpr std::size_t kLeastGrowth = 16;  // so that a tiny pool does not grow many times over

// Alternates branch and bound with annealing, in rounds, on one pool of candidates. The pool
// doubles whenever the best relaxed set (see Incumbent) relies on items that are not in it.
class Solver {
 public:
  Solver(Feed& feed, std::size_t k, GreedyPass start)
      : feed_(feed),
        pool_(feed, std::move(start.seen)),
        best_(pool_, k, std::move(start.chosen)),
        proof_(pool_, best_),
        local_(pool_, best_),
        rim_(feed, pool_, best_) {
    proof_.restart();
  }

  Selection solve(double budget) {
    bool solved = false;  // the relaxed problem, on the present pool
    const auto after = [&](double work) { return std::min(budget, pool_.work() + work); };
    for (double round = kFirstRound; !solved && pool_.work() < budget;) {
      if (const double work = proof_work(round, budget); work > 0) {
        solved = proof_.run(after(work));
      }
      if (!solved && !best_.uses_wildcards() && pool_.work() < budget) {
        const double until = after(std::min(2 * round, kLongestAnnealing + round / 2));
        if (!rim_.anneal(until - pool_.work())) {
          local_.run(until);
        }
        round *= 2;
      }
      if (best_.uses_wildcards() && pool_.work() < budget) {
        grow();
        solved = false;
      }
    }
    return answer(solved && !best_.uses_wildcards() && !pool_.ignores_unseen());
  }

 private:
  // The part of a round that goes to branch and bound.
  [[nodiscard]] double proof_work(double round, double budget) const {
    const auto depth = static_cast<double>(best_.depth());
    if (best_.k() <= BranchAndBound::kSmallSet && depth * depth < kPairsPerBudget * budget) {
      return kHopefulShare * round;
    }
    const double pairs = static_cast<double>(pool_.size()) * static_cast<double>(pool_.size());
    if (pairs >= kPairsPerWork * kPairsPerWork * round && !best_.uses_wildcards()) {
      return 0;
    }
    return pairs > kPairsPerWork * round ? round / kPairsPerWork : round;
  }

  void grow() {
    const std::vector<Candidate> partial = best_.relaxed();
    const auto wildcards = static_cast<double>(best_.k() - partial.size());
    // From this distance on, wildcards no longer make the partial set better than the answer.
    const double far_enough = (best_.answer_cost().sum - sum_of_distances(partial)) / wildcards;
    earlier_bound_ = lower_bound();
    if (feed_.ended()) {
      pool_.ignore_unseen();  // max_candidates forbids more, so the best of what is here must do
    } else if (!pool_.grow(pool_.size() + kLeastGrowth, far_enough)) {
      earlier_bound_ = -kFar;  // it assumed that no unseen item was so near
    }
    best_.refresh_costs();
    local_.complete(partial);
    proof_.restart();
  }

  [[nodiscard]] double lower_bound() const {
    return pool_.ignores_unseen() || feed_.interrupted()
               ? earlier_bound_
               : std::max(earlier_bound_, proof_.lower_bound().sum);
  }

  // In a clump too large to search, geometry alone says more than the search does.
  [[nodiscard]] double packing_bound() const {
    double bound = -kFar;
    for (const auto& rule : feed_.rules().apart) {
      bound = feed_.scored() ? bound : std::max(bound, rule->least_sum(best_.k()));
    }
    return bound;
  }

  [[nodiscard]] Selection answer(bool proven) const {
    Selection selection{best_.answer()};
    std::sort(selection.items.begin(), selection.items.end());
    if (selection.items.size() < best_.k()) {
      selection.status = Status::incomplete;
      selection.reason = proven ? Reason::exhausted : Reason::budget;
      return selection;
    }
    const double gap = best_.answer_cost().sum - std::max(lower_bound(), packing_bound());
    selection.status = proven || gap <= 0 ? Status::optimal : Status::feasible;
    if (selection.status == Status::optimal || gap < kFar) {
      selection.gap = selection.status == Status::optimal ? 0 : gap;
    }
    return selection;
  }

  Feed& feed_;
  Pool pool_;
  Incumbent best_;
  BranchAndBound proof_;
  LocalSearch local_;
  RimAnnealing rim_;
  double earlier_bound_ = -kFar;  // the best lower bound from before the pool last grew
};

// For when the greedy set is short though it has seen every item. Branch and bound is slow to show
// that caps allow no more, and a matching is quick.
Selection select_within_caps(Feed& feed, std::size_t k, GreedyPass start, double budget) {
  std::sort(start.seen.begin(), start.seen.end());
  WorkMeter meter(feed);
  std::optional<CapMatching> most = match_under_caps(start.seen, feed, k, meter, budget);
  const std::size_t size = most ? most->items.size() : k;
  Selection selection = most && most->is_best && feed.rules().caps_only()
                            ? Selection{.items = std::move(most->items), .gap = 0.0}
                            : Solver(feed, size, std::move(start))
                                  .solve(meter.work() < budget ? budget - meter.work() : 0);
  // A set below the bound keeps the solver's reason, so `exhausted` also says that none is larger.
  if (size < k && selection.items.size() == size) {
    return {std::move(selection.items), Status::incomplete, Reason::exhausted};
  }
  return selection;
}

}  // namespace

Selection select_optimal(Feed& feed, std::size_t k, double budget) {
  GreedyPass start = greedy_pass(feed, k);
  if (start.chosen.size() == start.seen.size()) {
    if (start.chosen.size() < k) {
      return {std::move(start.chosen), Status::incomplete, feed.end_reason()};
    }
    return {.items = std::move(start.chosen), .gap = 0.0};
  }
  // Every k above the number of items asks the same, and must not make the sums overflow.
  k = std::min(k, start.seen.size() + 1);
  if (start.chosen.size() < k && feed.exhausted() && !feed.rules().caps.empty()) {
    return select_within_caps(feed, k, std::move(start), budget);
  }
  return Solver(feed, k, std::move(start)).solve(budget);
}

}  // namespace unalike
