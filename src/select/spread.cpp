#include "select/spread.h"

#include <algorithm>

#include "select/marginal.h"
#include "select/spread/swaps.h"
#include "select/spread/threshold.h"

namespace unalike {
namespace {

using Place = Field::Place;

// Returns false if max_candidates ended the stream inside the radius.
bool draw_within(Feed& feed, double radius, std::vector<Candidate>& items) {
  while (!feed.ended() && feed.frontier() <= radius) {
    feed.pull(std::max<std::size_t>(32, items.size() / 4), items);
  }
  std::erase_if(items, [&](Candidate item) { return item.distance > radius; });
  return feed.exhausted() || feed.frontier() > radius;
}

std::vector<Candidate> farthest_first(const Feed& feed, const VectorStore& vectors,
                                      std::span<const Candidate> items, std::size_t k) {
  MarginalPicker picker(feed, vectors, 0);
  picker.add(items);
  picker.take_up_to(k);
  return picker.taken();
}

// The search on one pool: first for as many items as possible, then for their spread.
class SpreadSearch {
 public:
  SpreadSearch(const Feed& feed, const VectorStore& vectors, std::span<const Candidate> items,
               std::size_t k, double budget)
      : vectors_(vectors), field_(feed, vectors, items), budget_(budget) {
    for (const Candidate& item : farthest_first(feed, vectors, items, k)) {
      set_.push_back(field_.place_of(item.slot));
    }
    largest_ = set_.size() == std::min(k, items.size());
    if (!largest_) {
      ThresholdAnswer other = find_set_above(field_, -kFar, k, budget);
      largest_ = other.largest;
      if (other.set.size() > set_.size()) {
        set_ = std::move(other.set);
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return set_.size(); }
  [[nodiscard]] bool largest() const { return largest_; }
  [[nodiscard]] double budget_left() const { return std::max(budget_ - field_.work(), 0.0); }

  // Returns whether no set of this size is more spread.
  bool widen() {
    // Farthest-first is right when there is no choice, or just one.
    if (size() == field_.size() || size() == 1) {
      return true;
    }
    while (field_.work() < budget_) {
      spread_by_swaps(field_, set_, budget_);
      if (field_.work() >= budget_) {
        break;
      }
      ThresholdAnswer wider = find_set_above(field_, field_.spread(set_), size(), budget_);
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
      items.push_back(field_[place]);
    }
    std::sort(items.begin(), items.end());
    return farthest_first(field_.feed(), vectors_, items, items.size());
  }

 private:
  const VectorStore& vectors_;
  Field field_;
  double budget_;
  std::vector<Place> set_;
  bool largest_ = false;
};

}  // namespace

Selection select_spread(Feed& feed, std::size_t k, const VectorStore& vectors,
                        const SpreadSettings& settings) {
  if (k == 0) {
    return {.items = {}, .gap = 0.0};
  }
  const std::size_t wanted = std::min(k, settings.pool);
  std::vector<Candidate> items;
  bool whole = false;  // the pool is all that was asked for
  double budget = settings.budget.value_or(0);
  std::optional<SpreadSearch> search;
  do {
    if (settings.radius) {
      whole = draw_within(feed, *settings.radius, items);
    } else {
      feed.pull(search ? items.size() : settings.pool, items);
      whole = feed.exhausted() || !feed.ended();
    }
    std::sort(items.begin(), items.end());
    budget = search.emplace(feed, vectors, items, wanted, budget).budget_left();
  } while (search->size() < wanted && !settings.radius && !feed.ended());

  const bool widest = search->widen();
  if (search->size() < k) {
    const bool saw_all = settings.radius ? whole : feed.exhausted() && search->size() < wanted;
    const Reason unproven = saw_all && !settings.budget ? Reason::heuristic : Reason::budget;
    return {search->items(), Status::incomplete,
            saw_all && search->largest() ? Reason::exhausted : unproven};
  }
  if (widest && whole) {
    return {.items = search->items(), .gap = 0.0};
  }
  return {search->items(), Status::feasible};
}

}  // namespace unalike
