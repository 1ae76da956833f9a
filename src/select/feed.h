#pragma once

#include <optional>
#include <vector>

#include "select/chosen_set.h"
#include "select/selection.h"

namespace unalike {

// A stream as selectors take it: cut off at max_candidates, and without the items that the shown
// ones rule out. Everything given must outlive it.
class Feed {
 public:
  Feed(CandidateStream& stream, const HardRules& rules, std::size_t max_candidates,
       const Monitor& monitor, Stats& stats);

  // Appends the next `count` items; fewer only if it has then ended.
  void pull(std::size_t count, std::vector<Candidate>& out);

  // Nothing more can be pulled: either the stream has no more, or it was cut off.
  [[nodiscard]] bool ended() const { return exhausted_ || cut_off_; }
  [[nodiscard]] bool exhausted() const { return exhausted_; }
  // Why a set that took all it could is short.
  [[nodiscard]] Reason end_reason() const { return cut_off_ ? Reason::budget : Reason::exhausted; }
  // No item still to come is nearer than this, if the stream is in true order.
  [[nodiscard]] float frontier() const { return frontier_; }

  // Tells the stream that a group of the first cap takes no item from `distance` on. That is sound
  // only if the cap is the only rule and has one value an item.
  void close_group(Label label, float distance) { full_->close(label, distance); }
  [[nodiscard]] bool all_groups_closed() const {
    return full_ && stream_.knows_all_groups() && full_->column().unlabelled == 0 &&
           full_->count() == full_->column().dictionary.size();
  }

  [[nodiscard]] const HardRules& rules() const { return rules_; }
  [[nodiscard]] const ChosenSet& shown() const { return shown_; }
  [[nodiscard]] const Monitor& monitor() const { return monitor_; }
  [[nodiscard]] Stats& stats() const { return stats_; }

 private:
  CandidateStream& stream_;
  const HardRules& rules_;
  const Monitor& monitor_;
  Stats& stats_;
  ChosenSet shown_;
  std::optional<FullGroups> full_;
  std::size_t allowance_;
  float frontier_ = -kFar;
  bool exhausted_ = false;
  bool cut_off_ = false;
};

}  // namespace unalike
