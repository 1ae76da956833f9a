#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "constraints/chosen_set.h"
#include "stream/stream.h"

namespace unalike {

struct Query;

// Where one query's candidates come from.
struct Source {
  // Called at most once, when the stream is first needed. The stream must outlive the answer.
  std::function<CandidateStream&()> open;
  std::vector<Slot> shown = {};  // they count as chosen, and the stream does not hold them
  std::size_t max_candidates = unlimited;
  const Query* query = nullptr;  // on an index, for an objective that walks its graph itself
};

// A stream as objectives take it: cut off at max_candidates, and without the items that the shown
// ones rule out. The monitor and the stats must outlive it.
class Feed {
 public:
  Feed(Source source, HardRules rules, const Monitor& monitor, Stats& stats);
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;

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
  [[nodiscard]] bool all_groups_closed() {
    return full_ && stream().knows_all_groups() && full_->column().values.missing == 0 &&
           full_->count() == full_->column().group_count();
  }

  [[nodiscard]] bool exact() { return stream().exact(); }
  [[nodiscard]] const Query* query() const { return source_.query; }
  [[nodiscard]] const HardRules& rules() const { return rules_; }
  [[nodiscard]] const ChosenSet& shown() const { return shown_; }
  [[nodiscard]] const Monitor& monitor() const { return monitor_; }
  [[nodiscard]] Stats& stats() const { return stats_; }

 private:
  CandidateStream& stream();

  Source source_;
  CandidateStream* stream_ = nullptr;
  HardRules rules_;
  const Monitor& monitor_;
  Stats& stats_;
  ChosenSet shown_;
  std::optional<FullGroups> full_;
  float frontier_ = -kFar;
  bool exhausted_ = false;
  bool cut_off_ = false;
};

}  // namespace unalike
