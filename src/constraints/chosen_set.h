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
      : rules_(&rules), stats_(&stats), counts_(rules.caps.size()), crowds_(rules.crowds.size()) {}

  void add(Slot slot);

  // Removes from items[first...] those that could not join, and keeps the order. Each of them
  // must have been able to join the first `since` members, which saves tests.
  void drop_blocked(std::vector<Candidate>& items, std::size_t first = 0, std::size_t since = 0);

  [[nodiscard]] const std::vector<Slot>& members() const { return members_; }
  [[nodiscard]] std::size_t size() const { return members_.size(); }
  // How many more items of this group the cap allows.
  [[nodiscard]] std::size_t room(std::size_t cap, GroupId label) const;
  [[nodiscard]] bool has_room(Slot slot) const;  // under every cap

  // These take the number of a CrowdCap, and know a member by its place in members().
  void find_neighbours(std::size_t cap, Slot slot, std::vector<std::size_t>& members) const;
  // How many more neighbours the member may get.
  [[nodiscard]] std::size_t room_near(std::size_t cap, std::size_t member) const;
  // The members for whose sake the cap keeps the item out; none if it does not.
  void find_blockers(std::size_t cap, Slot slot, std::vector<std::size_t>& members) const;

 private:
  struct Crowd {
    std::size_t size = 0;
    std::size_t last_grown = 0;  // the place of its latest member
  };

  void drop_conflicts(ConflictTest& test, Slot member, std::vector<Candidate>& items,
                      std::size_t first);
  void drop_crowded(std::size_t cap, std::vector<Candidate>& items, std::size_t first,
                    std::size_t since);

  const HardRules* rules_;
  Stats* stats_;
  std::vector<Slot> members_;
  std::vector<std::unordered_map<GroupId, std::size_t>> counts_;  // for each cap
  std::vector<std::vector<Crowd>> crowds_;  // for each CrowdCap, of each member
  std::vector<std::size_t> found_;          // scratch
};

}  // namespace unalike
