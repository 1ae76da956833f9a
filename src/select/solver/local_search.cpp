#include "select/solver/local_search.h"

#include <algorithm>
#include <cmath>

namespace unalike {
namespace {

// The starting temperature, as a share of the distance between the nearest and the last item.
constexpr double kHeat = 0.16;
// A move is not expected to let in more items than this.
constexpr double kMostRefills = 4;

}  // namespace

double LocalSearch::sum(std::span<const Position> set) const {
  double total = 0;
  for (const Position item : set) {
    total += pool_[item].distance;
  }
  return total;
}

// What a missing item costs. With no unseen items, that is twice the pool's span past its last.
double LocalSearch::missing_item_cost() const {
  const double last = pool_[pool_.size() - 1].distance;
  return pool_.has_unseen() ? pool_.unseen_distance() : 3 * last - 2 * pool_[0].distance + 1e-9;
}

// The relaxed cost as one number.
double LocalSearch::energy(std::span<const Position> set) const {
  return sum(set) + missing_item_cost() * static_cast<double>(best_.k() - set.size());
}

bool LocalSearch::has_room(Position item) const {
  return std::ranges::all_of(pool_.groups_of(item),
                             [&](std::uint32_t group) { return room_[group] != 0; });
}

// The trial set stays sorted, so its farthest item is its last.
void LocalSearch::add_to_trial(Position item) {
  trial_.insert(std::ranges::upper_bound(trial_, item), item);
  for (const std::uint32_t group : pool_.groups_of(item)) {
    --room_[group];
  }
}

void LocalSearch::drop_from_trial(std::size_t place) {
  for (const std::uint32_t group : pool_.groups_of(trial_[place])) {
    ++room_[group];
  }
  trial_.erase(trial_.begin() + static_cast<std::ptrdiff_t>(place));
}

void LocalSearch::make_eligible_below(std::size_t end) {
  end = std::min(end, pool_.size());
  eligible_.assign(words_for(end), ~Word{0});
  eligible_.back() = bits_below(end, eligible_.size() - 1);
}

void LocalSearch::load(std::span<const Candidate> set) {
  make_eligible_below(pool_.size());
  trial_.clear();
  room_.clear();
  for (const Pool::Group& group : pool_.groups()) {
    room_.push_back(group.room);
  }
  for (const Candidate& item : set) {
    add_to_trial(pool_.position_of(item));
  }
}

void LocalSearch::drop_free_from(std::size_t end) {
  free_.resize(std::min(free_.size(), words_for(end)));
  if (!free_.empty()) {
    free_.back() &= bits_below(end, free_.size() - 1);
  }
}

// Removes what the row is known to block, and tells whether anything is left.
bool LocalSearch::drop_blocked_by(const ConflictMatrix::RowWord* row) {
  Word left = 0;
  for (std::size_t word = 0; word < free_.size(); ++word) {
    left |= free_[word] &= ~row[word].conflicts;
  }
  words_touched_ += 1 + free_.size() / 2;
  return left != 0;
}

void LocalSearch::drop_crowded(std::span<const Position> added) {
  for (const auto& crowd : pool_.crowds()) {
    crowd->drop_blocked(trial_, added, free_);
  }
}

// Adds the nearest unblocked items, while there is room or they beat the farthest one. It gives up
// on items so far that a few of them would not bring the energy down to `wanted`.
void LocalSearch::refill(double wanted) {
  const bool full = trial_.size() == best_.k();
  const double replaced = full ? pool_[trial_.back()].distance : missing_item_cost();
  const double excess = energy(trial_) - wanted;
  free_ = eligible_;
  drop_free_from(full ? trial_.back() : pool_.size());
  if (excess > 0) {
    drop_free_from(pool_.count_below(replaced - excess / kMostRefills));
  }
  bool any = true;
  for (std::size_t i = 0; any && i < trial_.size(); ++i) {
    any = drop_blocked_by(pool_.matrix().row(trial_[i]));
  }
  for (std::size_t i = 0; any && i < trial_.size(); ++i) {
    any = drop_blocked_by(pool_.matrix().test_against(trial_[i], free_));
  }
  if (any) {
    drop_crowded(trial_);
  }
  for (std::size_t word = 0; any && word < free_.size(); ++word) {
    while (word < free_.size() && free_[word] != 0) {
      const Position item = lowest(free_[word], word);
      erase(free_.data(), item);
      if (!has_room(item)) {
        continue;
      }
      if (trial_.size() == best_.k()) {
        drop_from_trial(trial_.size() - 1);
      }
      add_to_trial(item);
      if (trial_.size() == best_.k()) {
        drop_free_from(trial_.back());
      }
      any = drop_blocked_by(pool_.matrix().test_against(item, free_));
      if (any) {
        drop_crowded({&item, 1});
      }
    }
  }
  pool_.meter().charge_branch(std::exchange(words_touched_, 0) + 4 * trial_.size());
}

void LocalSearch::complete(std::span<const Candidate> set) {
  load(set);
  refill(kFar);
  best_.offer(trial_, sum(trial_));
}

void LocalSearch::count_blocker(std::size_t word, Word blocked) {
  eligible_[word] &= ~(blocked_twice_[word] & blocked);
  blocked_twice_[word] |= blocked_once_[word] & blocked;
  blocked_once_[word] |= blocked;
}

// Makes the trial set the current one. Conflicts already tested are counted first: in a clump they
// leave so few items eligible that a new member needs few pair tests.
void LocalSearch::adopt_trial() {
  current_ = trial_;
  best_.offer(current_, sum(current_));
  make_eligible_below(current_.size() < best_.k() ? pool_.size()
                                                  : promising_depth(current_.back()));
  const std::size_t words = eligible_.size();
  blocked_once_.assign(words, 0);
  blocked_twice_.assign(words, 0);
  free_.resize(words);
  for (const Position item : current_) {
    const ConflictMatrix::RowWord* row = pool_.matrix().row(item);
    for (std::size_t word = 0; word < words; ++word) {
      count_blocker(word, row[word].conflicts);
    }
  }
  for (const Position item : current_) {
    const ConflictMatrix::RowWord* row = pool_.matrix().row(item);
    Word any = 0;
    for (std::size_t word = 0; word < words; ++word) {
      any |= free_[word] = eligible_[word] & ~row[word].tested;
    }
    if (any != 0) {
      row = pool_.matrix().test_against(item, free_);
      for (std::size_t word = 0; word < words; ++word) {
        count_blocker(word, row[word].conflicts & free_[word]);
      }
    }
  }
  free_ = eligible_;
  for (const Position item : current_) {
    erase(free_.data(), item);
  }
  entrants_.clear();
  for_each_position(free_, [&](Position item) { entrants_.push_back(item); });
  words_touched_ += 2 * words * current_.size() + entrants_.size();
}

// The cube makes near items likelier.
Position LocalSearch::pick_entrant() {
  const double draw = random_.uniform();
  const double below_size = static_cast<double>(entrants_.size()) - 0.01;
  return entrants_[static_cast<std::size_t>(draw * draw * draw * below_size)];
}

void LocalSearch::force_in(Position item) {
  for (std::size_t place = trial_.size(); place-- > 0;) {
    if (pool_.matrix().conflict(trial_[place], item)) {
      drop_from_trial(place);
    }
  }
  for (const auto& crowd : pool_.crowds()) {
    while (const auto place = crowd->blocker(trial_, item, random_)) {
      drop_from_trial(*place);
    }
  }
  for (const std::uint32_t group : pool_.groups_of(item)) {
    while (room_[group] == 0) {
      const std::size_t place = random_.below(trial_.size());
      const std::span<const std::uint32_t> groups = pool_.groups_of(trial_[place]);
      if (std::ranges::find(groups, group) != groups.end()) {
        drop_from_trial(place);
      }
    }
  }
  if (trial_.size() == best_.k()) {
    drop_from_trial(trial_.size() - 1);
  }
  add_to_trial(item);
}

void LocalSearch::run(double work_limit) {
  complete(best_.relaxed());
  adopt_trial();
  const double started = pool_.work();
  const double hottest = kHeat * (pool_[current_.back()].distance - pool_[0].distance);
  double now = energy(current_);
  std::vector<std::size_t> current_room = room_;
  while (pool_.work() < work_limit && !entrants_.empty()) {
    const double heat = hottest * (work_limit - pool_.work()) / (work_limit - started);
    const double acceptable = now - heat * std::log(random_.uniform());
    force_in(pick_entrant());
    refill(acceptable);
    if (const double then = energy(trial_); then <= acceptable) {
      now = then;
      current_room = room_;
      adopt_trial();
    } else {
      trial_ = current_;
      room_ = current_room;
    }
  }
}

}  // namespace unalike
