#pragma once

#include "select/feed.h"
#include "support/parallel.h"

namespace unalike {

// Counts the work that `budget` limits. One unit takes about as long as a pair distance.
// Once the deadline has passed the work is infinite, which ends any budget.
class WorkMeter {
 public:
  static constexpr double kWordCost = 0.4;  // of reading or writing one word of a bit set

  explicit WorkMeter(const Feed& feed) : feed_(feed) {}

  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] Stats& stats() const { return feed_.stats(); }

  void charge(double work) {
    work_ += work;
    if (work_ > next_poll_) {
      next_poll_ = work_ + kWorkPerPoll;
      poll(feed_.monitor());
      if (feed_.out_of_time()) {
        work_ = kFar;
      }
    }
  }
  void charge_words(std::size_t words) { charge(kWordCost * static_cast<double>(words)); }
  // One step of a search, which touched so many words.
  void charge_branch(std::size_t words) {
    ++feed_.stats().branches;
    charge(kBranchCost + kWordCost * static_cast<double>(words));
  }

 private:
  static constexpr double kBranchCost = 8;
  static constexpr double kWorkPerPoll = 20'000;

  const Feed& feed_;
  double work_ = 0;
  double next_poll_ = 0;
};

}  // namespace unalike
