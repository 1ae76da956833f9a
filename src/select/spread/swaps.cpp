#include "select/spread/swaps.h"

#include <algorithm>
#include <optional>

namespace unalike {
namespace {

using Place = SpreadPool::Place;

// The item's key to the nearest of `others` and the shown, or any key up to `floor` if it is that
// low.
float room_around(SpreadPool& pool, Place item, std::span<const Place> others, float floor) {
  float least = pool.key_to_shown(item);
  for (std::size_t i = 0; i < others.size() && least > floor; ++i) {
    least = others[i] == item ? -kFar : std::min(least, pool.key(others[i], item));
  }
  return least;
}

ChosenSet chosen_set_of(const SpreadPool& pool, std::span<const Place> members) {
  ChosenSet set = pool.feed().shown();
  for (const Place member : members) {
    set.add(pool[member].slot);
  }
  return set;
}

Place best_substitute(SpreadPool& pool, Place member, std::span<const Place> others) {
  const Feed& feed = pool.feed();
  float most = room_around(pool, member, others, -kFar);
  std::optional<ChosenSet> rest;
  std::vector<Candidate> on_trial;
  for (Place item = 0; item < pool.size(); ++item) {
    const float room = room_around(pool, item, others, most);
    if (room <= most) {
      continue;
    }
    if (!feed.rules().empty()) {
      if (!rest) {
        rest = chosen_set_of(pool, others);
      }
      on_trial.assign(1, pool[item]);
      rest->drop_blocked(on_trial, 0, feed.shown().size());
      pool.charge(static_cast<double>(others.size()));
      if (on_trial.empty()) {
        continue;
      }
    }
    most = room;
    member = item;
  }
  return member;
}

}  // namespace

// Each swap raises the sorted list of the set's keys in dictionary order, so the loop ends.
void spread_by_swaps(SpreadPool& pool, std::vector<Place>& set, double budget) {
  for (std::size_t unchanged = 0; unchanged < set.size() && pool.work() < budget; ++unchanged) {
    std::rotate(set.begin(), set.begin() + 1, set.end());
    const Place better = best_substitute(pool, set.back(), std::span(set).first(set.size() - 1));
    if (better != set.back()) {
      set.back() = better;
      unchanged = 0;
    }
  }
}

}  // namespace unalike
