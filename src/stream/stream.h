// The seam between where candidates come from and how they are chosen.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "store/column.h"
#include "store/slot.h"

namespace unalike {

// Groups that have no room left, as a selector tells a stream.
class FullGroups {
 public:
  explicit FullGroups(const Column& column) : column_(column) {}

  // Items of this group are of no use from `distance` on.
  void close(GroupId group_id, float distance);

  // Items are also of no use from the distance that this gives for each, if that is not kFar.
  void also_close(std::function<float(Slot)> cutoff) { other_cutoff_ = std::move(cutoff); }

  [[nodiscard]] const Column& column() const { return column_; }
  [[nodiscard]] std::size_t count() const { return closed_.size(); }

  // The distance from which the item is of no use; kFar while its groups have room.
  [[nodiscard]] float cutoff(Slot slot) const {
    float least = other_cutoff_ ? other_cutoff_(slot) : kFar;
    for (const GroupId group_id : column_.groups_of(slot)) {
      least = std::min(least, cells_[place(group_id)].distance);
    }
    return least;
  }

  [[nodiscard]] bool has_room(Slot slot) const {
    if (!other_cutoff_ && column_.single_valued() &&
        column_.dictionary.size() < closed_small_.size()) {
      return !closed_small_[column_.groups().only(slot) %
                            closed_small_.size()];  // kNoGroup comes last
    }
    return cutoff(slot) == kFar;
  }

 private:
  struct Closed {
    GroupId group_id = kNoGroup;
    float distance = kFar;
  };

  // Open addressing, so that the cost follows the closed groups and not the dictionary.
  [[nodiscard]] std::size_t place(GroupId group_id) const {
    std::size_t at = (group_id * 0x9e3779b97f4a7c15ULL >> 32) & (cells_.size() - 1);
    while (cells_[at].group_id != group_id && cells_[at].group_id != kNoGroup) {
      at = (at + 1) & (cells_.size() - 1);
    }
    return at;
  }

  const Column& column_;
  std::function<float(Slot)> other_cutoff_;
  std::vector<Closed> cells_ = std::vector<Closed>(512);
  std::vector<Closed> closed_;
  std::bitset<16384> closed_small_;  // a quicker look-up while the groups are few
};

// Hands out the items that a query may return, nearest first, each once, and can always be asked
// for more. Distances are those of QueryDistance. An approximate stream may miss an item, or hand
// it out after a farther one.
class CandidateStream {
 public:
  virtual ~CandidateStream() = default;

  // Appends the next `count` items in order. Fewer means that there are no more.
  virtual void pull(std::size_t count, std::vector<Candidate>& out) = 0;

  // Whether the order is the true one.
  [[nodiscard]] virtual bool exact() const = 0;

  // Whether a short pull proves that the source has no more. An approximate source may just have
  // stopped looking.
  [[nodiscard]] virtual bool proves_its_end() const { return true; }

  // Allows, but does not oblige, the stream to leave out items past their group's cutoff. `groups`
  // must stay alive during later pulls, and may close more groups between them.
  virtual void skip(const FullGroups& /*groups*/) {}

  // Whether the attribute columns already describe every item still to come.
  [[nodiscard]] virtual bool knows_all_groups() const { return false; }
};

// Hands out items that are all known beforehand.
class ListStream final : public CandidateStream {
 public:
  explicit ListStream(std::vector<Candidate> items = {}) : items_(std::move(items)) {
    if (!std::is_sorted(items_.begin(), items_.end())) {
      std::sort(items_.begin(), items_.end());
    }
  }

  void pull(std::size_t count, std::vector<Candidate>& out) override {
    const auto given = std::span(items_).subspan(next_, std::min(count, items_.size() - next_));
    out.insert(out.end(), given.begin(), given.end());
    next_ += given.size();
  }
  [[nodiscard]] bool exact() const override { return true; }

 private:
  std::vector<Candidate> items_;
  std::size_t next_ = 0;
};

}  // namespace unalike
