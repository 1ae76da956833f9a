// The set with the greatest smallest pair distance. It starts from the farthest-first set of
// "Heuristic and Special Case Algorithms for Dispersion Problems" (Ravi, Rosenkrantz and Tayi).
#include <algorithm>

#include "select/marginal.h"
#include "select/objective.h"
#include "select/spread/swaps.h"
#include "select/spread/threshold.h"
#include "support/text.h"

namespace unalike {
namespace {

using Place = SpreadPool::Place;

// Returns false if max_candidates ended the stream inside the radius.
bool draw_within(Feed& feed, const Radius& radius, std::vector<Candidate>& items) {
  while (!feed.ended() && radius.holds(feed.frontier())) {
    feed.pull(std::max<std::size_t>(32, items.size() / 4), items);
  }
  std::erase_if(items, [&](Candidate item) { return !radius.holds(item.distance); });
  return feed.exhausted() || !radius.holds(feed.frontier());
}

// The search on one pool: first for as many items as possible, then for their spread.
class SpreadSearch {
 public:
  SpreadSearch(const Feed& feed, const VectorStore& vectors, std::span<const Candidate> items,
               std::size_t k, double budget)
      : vectors_(vectors), pool_(feed, vectors, items), budget_(budget) {
    MarginalPicker picker(feed, vectors, 0);
    picker.add(items);
    std::optional<MarginalPicker::Best> next;
    while (picker.taken().size() < k && !picker.out_of_time() && (next = picker.best())) {
      picker.take(next->place);
    }
    for (const Candidate& item : picker.taken()) {
      set_.push_back(pool_.place_of(item.slot));
    }
    largest_ = set_.size() == std::min(k, items.size());
    if (!largest_) {
      ThresholdAnswer other = find_set_above(pool_, -kFar, k, budget);
      largest_ = other.largest;
      if (other.set.size() > set_.size()) {
        set_ = std::move(other.set);
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return set_.size(); }
  [[nodiscard]] bool largest() const { return largest_; }
  [[nodiscard]] double budget_left() const {
    return pool_.work() < budget_ ? budget_ - pool_.work() : 0;
  }

  // Returns whether no set of this size is more spread.
  bool widen() {
    // Farthest-first is right when there is no choice, or just one.
    if (size() == pool_.size() || size() <= 1) {
      return true;
    }
    while (pool_.work() < budget_) {
      spread_by_swaps(pool_, set_, budget_);
      if (pool_.work() >= budget_) {
        break;
      }
      ThresholdAnswer wider = find_set_above(pool_, pool_.spread(set_), size(), budget_);
      if (wider.set.size() < size()) {
        return wider.largest;
      }
      set_ = std::move(wider.set);
    }
    return false;
  }

  // Farthest first, so that every prefix is spread too.
  [[nodiscard]] std::vector<Candidate> items() const {
    std::vector<Candidate> items;
    for (const Place place : set_) {
      items.push_back(pool_[place]);
    }
    std::sort(items.begin(), items.end());
    MarginalPicker picker(pool_.feed(), vectors_, 0);
    picker.add(items);
    picker.take_up_to(items.size());
    return picker.taken();
  }

 private:
  const VectorStore& vectors_;
  SpreadPool pool_;
  double budget_;
  std::vector<Place> set_;
  bool largest_ = false;
};

class SpreadObjective final : public Objective {
 public:
  SpreadObjective(const Spread& rule, const Problem& problem)
      : problem_(problem),
        pool_(rule.radius ? unlimited : problem.pool_size("Spread", rule.candidates)) {
    if (rule.radius) {
      radius_.emplace(problem.contents.vectors.metric, *rule.radius, "Spread's radius");
    }
  }

  Selection select(Feed& feed) const override;
  [[nodiscard]] std::optional<std::size_t> pool_size() const override { return pool_; }

 private:
  const Problem& problem_;
  std::optional<Radius> radius_;
  std::size_t pool_;  // it doubles for as long as no k of its items are found to obey the rules
};

Selection SpreadObjective::select(Feed& feed) const {
  const std::size_t k = problem_.options.k;
  const bool greedy = problem_.constraints.greedy();
  if (k == 0) {
    return {.items = {}, .gap = 0.0};
  }
  const std::size_t wanted = std::min(k, pool_);
  std::vector<Candidate> items;
  std::vector<Candidate> answer;  // the pinned item, if any, and then the others
  bool whole = false;             // the pool is all that was asked for
  double budget = greedy ? 0 : problem_.budget();
  std::optional<SpreadSearch> search;
  do {
    if (radius_) {
      whole = draw_within(feed, *radius_, items);
    } else {
      feed.pull(search ? items.size() + answer.size() : pool_, items);
      whole = feed.exhausted() || !feed.ended();
    }
    if (problem_.options.keep_nearest && !search && !items.empty()) {
      answer.push_back(feed.pin_nearest(items));
    }
    std::sort(items.begin(), items.end());
    search.emplace(feed, problem_.contents.vectors, items, wanted - answer.size(), budget);
    budget = search->budget_left();
  } while (answer.size() + search->size() < wanted && !radius_ && !feed.ended());

  const bool widest = search->widen();
  std::ranges::copy(search->items(), std::back_inserter(answer));
  if (answer.size() < k) {
    const bool saw_all = radius_ ? whole : feed.exhausted() && answer.size() < wanted;
    const Reason unproven = saw_all && greedy ? Reason::heuristic : Reason::budget;
    return {std::move(answer), Status::incomplete,
            saw_all && search->largest() ? Reason::exhausted : unproven};
  }
  if (widest && whole) {
    return {.items = std::move(answer), .gap = 0.0};
  }
  return {std::move(answer), Status::feasible};
}

}  // namespace

template <>
std::unique_ptr<Objective> objective_of(const Spread& rule, const Problem& problem) {
  if (rule.radius && rule.candidates) {
    fail("Spread takes radius or candidates, not both");
  }
  if (rule.radius && problem.source == SourceKind::scored_list) {
    fail("with scores, Spread takes candidates and not a radius; max_distance bounds the distance");
  }
  return std::make_unique<SpreadObjective>(rule, problem);
}

}  // namespace unalike
