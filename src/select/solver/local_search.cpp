#include "select/solver/local_search.h"

#include <algorithm>
#include <cmath>

namespace unalike {

double LocalSearch::sum(std::span<const Position> set) const {
  double total = 0;
  for (const Position item : set) {
    total += pool_[item].distance;
  }
  return total;
}

// The relaxed cost as one number.
double LocalSearch::energy(std::span<const Position> set) const {
  const double last = pool_[pool_.size() - 1].distance;
  const double wildcard = pool_.open_ended() ? pool_.frontier() : 3 * last - 2 * pool_[0].distance;
  return sum(set) + wildcard * static_cast<double>(std::min(best_.k(), pool_.size()) - set.size());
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

void LocalSearch::load(std::span<const Candidate> set) {
  end_ = pool_.size();
  trial_.clear();
  room_.clear();
  for (const Pool::Group& group : pool_.groups()) {
    room_.push_back(group.room);
  }
  for (const Candidate& item : set) {
    add_to_trial(pool_.position_of(item));
  }
}

// Adds the nearest unblocked items, while there is room or they beat the farthest one.
void LocalSearch::refill() {
  const auto end = [&] { return trial_.size() < best_.k() ? end_ : trial_.back(); };
  for (std::size_t word = 0; word < words_for(end()); ++word) {
    Word free = bits_below(end(), word);
    // Rows already known go first, so that the new items are tested against few others.
    for (std::size_t i = 0; i < trial_.size() && free != 0; ++i, ++touched_) {
      if (std::ranges::find(added_, trial_[i]) == added_.end()) {
        free &= ~pool_.conflicts(trial_[i], word, free);
      }
    }
    for (std::size_t i = 0; i < added_.size() && free != 0; ++i) {
      free &= ~pool_.conflicts(added_[i], word, free);
    }
    while (free != 0 && lowest(free, word) < end()) {
      const Position item = lowest(free, word);
      free &= free - 1;
      if (has_room(item)) {
        if (trial_.size() == best_.k()) {
          drop_from_trial(trial_.size() - 1);
        }
        add_to_trial(item);
        added_.push_back(item);
        free &= ~pool_.conflicts(item, word, free & bits_below(end(), word));
      }
    }
  }
  pool_.charge_branch(std::exchange(touched_, 0) + 4 * trial_.size());
}

void LocalSearch::complete(std::span<const Candidate> set) {
  load(set);
  added_.clear();
  refill();
  best_.offer(trial_, sum(trial_));
}

// Makes the trial set the current one, and lists the items that one or two of it block.
void LocalSearch::adopt_trial() {
  current_ = trial_;
  best_.offer(current_, sum(current_));
  intruders_.clear();
  for (std::size_t word = 0; word < words_for(end_); ++word) {
    Word open = bits_below(end_, word);  // blocked at most twice so far
    Word once = 0;
    Word twice = 0;
    for (const Position item : current_) {
      const Word blocked = pool_.conflicts(item, word, open);
      open &= ~(twice & blocked) & ~(item / 64 == word ? bit_of(item) : 0);
      twice |= once & blocked;
      once |= blocked;
    }
    for (; open != 0; open &= open - 1) {
      intruders_.push_back(lowest(open, word));
    }
  }
  touched_ += words_for(end_) * current_.size() + intruders_.size() / 2;
}

void LocalSearch::force_in(Position item) {
  for (std::size_t place = trial_.size(); place-- > 0;) {
    if (pool_.conflicts(trial_[place], item / 64, bit_of(item)) != 0) {
      drop_from_trial(place);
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
  added_.assign(1, item);
}

void LocalSearch::run(double deadline) {
  complete(best_.relaxed());
  adopt_trial();
  const double started = pool_.work();
  const double spread = pool_[current_.back()].distance - pool_[0].distance;
  const double hottest = 0.1 * spread;
  double now = energy(current_);
  std::vector<std::size_t> current_room = room_;
  while (pool_.work() < deadline && !intruders_.empty()) {
    // Near items are tried more often.
    const double rank = std::pow(random_.uniform(), 2);
    force_in(intruders_[static_cast<std::size_t>(rank *
                                                 (static_cast<double>(intruders_.size()) - 0.5))]);
    refill();
    const double heat = hottest * (deadline - pool_.work()) / (deadline - started);
    if (const double then = energy(trial_); then <= now - heat * std::log(random_.uniform())) {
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
