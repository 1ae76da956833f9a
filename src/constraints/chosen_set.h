#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "constraints/hard_rules.h"
#include "unalike/search.h"

namespace unalike {

// A growing set that obeys the hard rules, and tells which items could still join it.
class ChosenSet {
 public:
  ChosenSet(const HardRules& rules, Stats& stats)
      : rules_(&rules), stats_(&stats), counts_(rules.caps.size()) {}

  void add(Slot slot);

  // Removes from items[first...] those that could not join, and keeps the order. Conflicts are
  // tested only against the members from the `since`-th on.
  void drop_blocked(std::vector<Candidate>& items, std::size_t first = 0, std::size_t since = 0);

  [[nodiscard]] const std::vector<Slot>& members() const { return members_; }
  [[nodiscard]] std::size_t size() const { return members_.size(); }
  // How many more items of this group the cap allows.
  [[nodiscard]] std::size_t room(std::size_t cap, Label label) const;

 private:
  [[nodiscard]] bool has_room(Slot slot) const;

  const HardRules* rules_;
  Stats* stats_;
  std::vector<Slot> members_;
  std::vector<std::unordered_map<Label, std::size_t>> counts_;  // for each cap
};

}  // namespace unalike
