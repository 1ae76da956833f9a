#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "constraints/chosen_set.h"
#include "select/thinning.h"
#include "store/query_distance.h"
#include "stream/stream.h"
#include "support/deadline.h"

namespace unalike {

struct Query;

// Where one query's candidates come from.
struct Source {
  // Called at most once, when the stream is first needed. The stream must outlive the answer.
  std::function<CandidateStream&()> open;
  std::vector<Slot> shown = {};  // they count as chosen, and the stream does not hold them
  std::size_t max_candidates = unlimited;
  const Query* query = nullptr;  // on an index, for an objective that walks its graph itself
  Deadline* deadline = nullptr;  // if there is none, a plan starts the time when it answers
  // The candidates' distances are costs made from outside scores, and obey no geometry.
  bool scored = false;
  std::optional<Radius> radius = {};  // the stream counts as ended where it leaves this
  bool recorded = false;              // the feed keeps all that it meets, and skips no group
  std::optional<ThinningTerms> thinning = {};  // only under caps
};

// A stream as objectives take it: cut off at max_candidates, max_distance and the deadline, and
// without the items that the shown ones rule out. The monitor and the stats must outlive it.
class Feed {
 public:
  Feed(Source source, HardRules rules, const Monitor& monitor, Stats& stats);
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;

  // Appends the next `count` items; fewer only if it has then ended.
  void pull(std::size_t count, std::vector<Candidate>& out);
  // Takes the nearest out of `items`, which were pulled and are not empty, and counts it as shown
  // from now on. Also takes out the items that it blocks.
  Candidate pin_nearest(std::vector<Candidate>& items);
  // The next pulls give these items again.
  void put_back(std::span<const Candidate> items);

  // Nothing more can be pulled: either the stream has no more, or it was cut off.
  [[nodiscard]] bool ended() const { return put_back_.empty() && (exhausted_ || cut_off_); }
  [[nodiscard]] bool exhausted() const { return put_back_.empty() && exhausted_; }
  // Why a set that took all it could is short.
  [[nodiscard]] Reason end_reason() const { return cut_off_ ? Reason::budget : Reason::exhausted; }
  // Whether `exhausted` rests on a source that may only have stopped looking.
  [[nodiscard]] bool end_is_unproven() const {
    return stream_ != nullptr && !left_radius_ && !stream_->proves_its_end();
  }
  // No item still to come is nearer than this, if the stream is in true order.
  [[nodiscard]] double frontier() const {
    return put_back_.empty() ? frontier_ : put_back_.back().distance;
  }
  // Every item that the stream has given, blocked or not. Empty unless the source is `recorded`.
  [[nodiscard]] std::span<const Candidate> met() const { return met_; }

  // Tells the stream that a group of the first cap takes no item from `distance` on. That is sound
  // only if the cap is the only rule and has one value an item.
  void close_group(GroupId group_id, double distance) {
    full_->close(group_id, float_above(distance));
  }
  [[nodiscard]] bool all_groups_closed() {
    return full_ && stream().knows_all_groups() && full_->column().values.missing == 0 &&
           full_->count() == full_->column().group_count();
  }

  // An objective asks now and then, and if so gives the valid set that it has. It reads a clock.
  [[nodiscard]] bool out_of_time() const { return deadline() != nullptr && deadline()->passed(); }
  // The deadline stopped the stream, so items may have come out of order.
  [[nodiscard]] bool interrupted() const {
    return deadline() != nullptr && deadline()->interrupted();
  }
  [[nodiscard]] Deadline* deadline() const { return source_.deadline; }

  [[nodiscard]] bool exact() { return stream().exact(); }
  [[nodiscard]] const Query* query() const { return source_.query; }
  [[nodiscard]] bool scored() const { return source_.scored; }
  [[nodiscard]] const HardRules& rules() const { return rules_; }
  [[nodiscard]] const ChosenSet& shown() const { return shown_; }
  [[nodiscard]] const Monitor& monitor() const { return monitor_; }
  [[nodiscard]] Stats& stats() const { return stats_; }

 private:
  CandidateStream& stream();
  void count_as_shown(Slot slot);
  void draw(std::size_t count, std::vector<Candidate>& out);

  Source source_;
  CandidateStream* stream_ = nullptr;
  HardRules rules_;
  const Monitor& monitor_;
  Stats& stats_;
  ChosenSet shown_;
  std::optional<FullGroups> full_;
  std::optional<Thinning> thinning_;
  std::vector<Candidate> put_back_;  // nearest last
  std::vector<Candidate> met_;
  std::size_t drawn_ = 0;
  std::size_t drawn_late_ = 0;  // after the deadline
  double frontier_ = -kFar;
  bool left_radius_ = false;
  bool exhausted_ = false;
  bool cut_off_ = false;
};

}  // namespace unalike
