#include "select/spread/threshold.h"

#include <algorithm>
#include <memory>

#include "select/solver/optimal.h"

namespace unalike {
namespace {

using Place = SpreadPool::Place;

constexpr double kBranchCost = 10;

// The pool's items that are far enough from the shown ones, all at distance 0.
std::vector<Candidate> clear_of_shown(SpreadPool& pool, float floor) {
  std::vector<Candidate> items;
  for (Place place = 0; place < pool.size(); ++place) {
    if (pool.key_to_shown(place) > floor) {
      items.push_back({pool[place].slot, 0});
    }
  }
  return items;
}

// Items conflict when their key is at most `floor`, or by one of the search's own Apart rules.
class TooClose final : public ConflictTest {
 public:
  TooClose(SpreadPool& pool, float floor) : pool_(pool), floor_(floor) {}

  std::uint64_t conflicts(Slot item, std::span<const Slot> others) override {
    const Place from = pool_.place_of(item);
    if (from == SpreadPool::kNowhere) {
      return 0;  // a shown item, which the stream has already been tested against
    }
    std::uint64_t found = 0;
    for (std::size_t i = 0; i < others.size(); ++i) {
      const Place to = pool_.place_of(others[i]);
      found |=
          static_cast<std::uint64_t>(to != SpreadPool::kNowhere && pool_.key(from, to) <= floor_)
          << i;
    }
    for (const auto& rule : pool_.feed().rules().apart) {
      found |= rule->conflicts(item, others);
      pool_.feed().stats().pair_distances += others.size();
    }
    return found;
  }

 private:
  SpreadPool& pool_;
  float floor_;
};

}  // namespace

ThresholdAnswer find_set_above(SpreadPool& pool, float floor, std::size_t k, double budget) {
  HardRules rules{.apart = {}, .caps = pool.feed().rules().caps};
  rules.crowds = pool.feed().rules().crowds;
  rules.apart.push_back(std::make_unique<TooClose>(pool, floor));
  ListStream stream(clear_of_shown(pool, floor));
  Source source{.open = [&]() -> CandidateStream& { return stream; }, .scored = true};
  source.deadline = pool.feed().deadline();
  if (!rules.caps.empty() || !rules.crowds.empty()) {
    source.shown = pool.feed().shown().members();
  }
  Stats stats;
  Feed feed(std::move(source), std::move(rules), pool.feed().monitor(), stats);
  const Selection found = select_optimal(feed, k, pool.work() < budget ? budget - pool.work() : 0);

  pool.feed().stats().branches += stats.branches;
  pool.charge(kBranchCost * static_cast<double>(stats.branches) + static_cast<double>(pool.size()));
  ThresholdAnswer answer{.set = {}, .largest = found.reason != Reason::budget};
  for (const Candidate& item : found.items) {
    answer.set.push_back(pool.place_of(item.slot));
  }
  return answer;
}

}  // namespace unalike
