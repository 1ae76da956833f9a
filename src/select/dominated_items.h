#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "constraints/chosen_set.h"
#include "stream/stream.h"

namespace unalike {

// Finds the items that caps make useless. An item is *dominated* once so many nearer ones have been
// noted that, in any set of up to k items that obeys the caps, one of them could take its place:
//
// - as many with the very same groups as the set can hold; or
// - more of one of its groups than the set's other k - 1 items can block, through the other caps.
//
// Under caps alone, leaving out dominated items changes neither the best set nor the greedy one.
// Under Apart too it may lose the best set, so then several times as many must have been noted, and
// the greedy set must have no room for the item.
class DominatedItems {
 public:
  // `rules` must have a cap, and outlive it. With `columns_complete`, no column will change from
  // single values to lists.
  DominatedItems(const HardRules& rules, const ChosenSet& shown, std::size_t k,
                 bool columns_complete);

  // Takes items in the stream's order. The shown items must allow them.
  void note(Candidate item);
  // The distance from which the item is dominated; kFar if it is not.
  [[nodiscard]] float cutoff(Slot slot) const;

 private:
  struct Tally {
    std::size_t count = 0;
    double farthest = -kFar;
  };
  // The items that have the same labels under every cap.
  struct Kind {
    std::uint64_t hash = 0;
    Slot example = kNoSlot;
    float cutoff = kFar;
    Tally noted;
  };

  [[nodiscard]] std::uint64_t hash_of(Slot slot) const;
  [[nodiscard]] std::size_t place_of(Slot slot, std::uint64_t hash) const;
  [[nodiscard]] Kind& kind_of(Slot slot);
  void note_in_group(std::size_t cap, Candidate item);

  const HardRules& rules_;
  const ChosenSet& shown_;
  std::size_t k_;
  std::size_t margin_;  // how many times the needed items must have been noted
  bool by_group_;       // whether the second argument holds; it needs one value an item
  std::optional<ChosenSet> greedy_;                   // only under Apart
  std::vector<Kind> kinds_ = std::vector<Kind>(256);  // open addressing
  std::size_t kind_count_ = 0;
  // For each cap: its dominated groups, and the items that count towards that for each group.
  std::vector<FullGroups> closed_;
  std::vector<std::unordered_map<GroupId, Tally>> groups_;
  // For each pair of caps, how many of those items have each pair of labels.
  std::unordered_map<std::size_t, std::unordered_map<std::uint64_t, std::size_t>> overlaps_;
};

}  // namespace unalike
