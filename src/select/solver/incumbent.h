#pragma once

#include <compare>
#include <span>
#include <vector>

#include "select/solver/pool.h"

namespace unalike {

// The objective: first as few missing items as possible, then the least sum of distances.
struct Cost {
  std::size_t missing = 0;
  double sum = 0;

  friend auto operator<=>(const Cost&, const Cost&) = default;
};

// The best sets found so far. Searches solve a relaxed problem, in which a set short of k items is
// filled with wildcards: unseen items at the frontier's distance that conflict with nothing. Its
// optimum bounds the true one from below, and is the true one if it holds no wildcard.
class Incumbent {
 public:
  Incumbent(const Pool& pool, std::size_t k, std::vector<Candidate> start)
      : pool_(pool), k_(k), real_(std::move(start)), relaxed_(real_) {
    reprice();
  }

  [[nodiscard]] std::size_t k() const { return k_; }

  // The relaxed cost of `count` items whose distances add up to `sum`.
  [[nodiscard]] Cost price(std::size_t count, double sum) const {
    if (pool_.open_ended()) {
      return {0, sum + static_cast<double>(k_ - count) * pool_.frontier()};
    }
    return {k_ - count, sum};
  }

  // `set` must obey the rules.
  void offer(std::span<const Position> set, double sum) {
    if (Cost{k_ - set.size(), sum} < real_cost_) {
      real_cost_ = {k_ - set.size(), sum};
      store(set, real_);
    }
    if (const Cost cost = price(set.size(), sum);
        cost < relaxed_cost_ || (cost == relaxed_cost_ && set.size() > relaxed_.size())) {
      relaxed_cost_ = cost;
      store(set, relaxed_);
    }
  }

  // Call when the pool has grown, since wildcards then cost more.
  void reprice() {
    real_cost_ = {k_ - real_.size(), sum_of_distances(real_)};
    relaxed_cost_ = price(relaxed_.size(), sum_of_distances(relaxed_));
    if (const Cost cost = price(real_.size(), real_cost_.sum); cost <= relaxed_cost_) {
      relaxed_ = real_;
      relaxed_cost_ = cost;
    }
  }

  [[nodiscard]] const std::vector<Candidate>& real() const { return real_; }
  [[nodiscard]] const std::vector<Candidate>& relaxed() const { return relaxed_; }
  [[nodiscard]] Cost real_cost() const { return real_cost_; }
  [[nodiscard]] Cost relaxed_cost() const { return relaxed_cost_; }
  [[nodiscard]] bool uses_wildcards() const { return pool_.open_ended() && relaxed_.size() < k_; }

 private:
  void store(std::span<const Position> set, std::vector<Candidate>& items) const {
    items.clear();
    for (const Position position : set) {
      items.push_back(pool_[position]);
    }
  }

  const Pool& pool_;
  std::size_t k_;
  std::vector<Candidate> real_;  // the best set without wildcards
  std::vector<Candidate> relaxed_;
  Cost real_cost_;
  Cost relaxed_cost_;
};

}  // namespace unalike
