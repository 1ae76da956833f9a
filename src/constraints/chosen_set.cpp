#include "constraints/chosen_set.h"

#include <algorithm>
#include <array>
#include <bit>

namespace unalike {
namespace {

// Appends the places from `begin` to `end` of those `members` that are within the test's limit.
void append_neighbours(ConflictTest& test, Slot slot, std::span<const Slot> members,
                       std::size_t begin, std::size_t end, std::vector<std::size_t>& places,
                       Stats& stats) {
  stats.pair_distances += end - begin;
  for (; begin < end; begin += ConflictTest::kMostAtOnce) {
    const auto block = members.subspan(begin, std::min(ConflictTest::kMostAtOnce, end - begin));
    for (std::uint64_t near = test.conflicts(slot, block); near != 0; near &= near - 1) {
      places.push_back(begin + std::countr_zero(near));
    }
  }
}

}  // namespace

void ChosenSet::add(Slot slot) {
  for (std::size_t cap = 0; cap < crowds_.size(); ++cap) {
    find_neighbours(cap, slot, found_);
    for (const std::size_t member : found_) {
      crowds_[cap][member] = {crowds_[cap][member].size + 1, size()};
    }
    crowds_[cap].push_back({found_.size() + 1, size()});
  }
  members_.push_back(slot);
  for (std::size_t cap = 0; cap < counts_.size(); ++cap) {
    for (const GroupId label : rules_->caps[cap].column->groups_of(slot)) {
      ++counts_[cap][label];
    }
  }
}

std::size_t ChosenSet::room(std::size_t cap, GroupId label) const {
  const std::size_t at_most = rules_->caps[cap].at_most;
  const auto found = counts_[cap].find(label);
  return found == counts_[cap].end() ? at_most : at_most - std::min(at_most, found->second);
}

bool ChosenSet::has_room(Slot slot) const {
  for (std::size_t cap = 0; cap < counts_.size(); ++cap) {
    for (const GroupId label : rules_->caps[cap].column->groups_of(slot)) {
      if (room(cap, label) == 0) {
        return false;
      }
    }
  }
  return true;
}

void ChosenSet::drop_blocked(std::vector<Candidate>& items, std::size_t first, std::size_t since) {
  if (members_.empty()) {
    return;
  }
  if (!counts_.empty()) {
    items.erase(std::remove_if(items.begin() + static_cast<std::ptrdiff_t>(first), items.end(),
                               [&](Candidate item) { return !has_room(item.slot); }),
                items.end());
  }
  for (const auto& test : rules_->apart) {
    for (std::size_t member = since; member < size() && items.size() > first; ++member) {
      drop_conflicts(*test, members_[member], items, first);
    }
  }
  for (std::size_t cap = 0; cap < crowds_.size(); ++cap) {
    drop_crowded(cap, items, first, since);
  }
}

void ChosenSet::drop_conflicts(ConflictTest& test, Slot member, std::vector<Candidate>& items,
                               std::size_t first) {
  std::array<Slot, ConflictTest::kMostAtOnce> block;  // NOLINT(*-member-init)
  std::size_t kept = first;
  for (std::size_t start = first; start < items.size(); start += block.size()) {
    const std::size_t count = std::min(block.size(), items.size() - start);
    for (std::size_t i = 0; i < count; ++i) {
      block[i] = items[start + i].slot;
    }
    const std::uint64_t blocked = test.conflicts(member, {block.data(), count});
    for (std::size_t i = 0; i < count; ++i) {
      items[kept] = items[start + i];
      kept += 1 - ((blocked >> i) & 1);
    }
  }
  stats_->pair_distances += items.size() - first;
  items.resize(kept);
}

void ChosenSet::drop_crowded(std::size_t cap, std::vector<Candidate>& items, std::size_t first,
                             std::size_t since) {
  const CrowdCap& rule = rules_->crowds[cap];
  if (size() < rule.at_most || since == size()) {
    return;
  }
  for (std::size_t member = 0; member < size() && items.size() > first; ++member) {
    if (room_near(cap, member) == 0 && crowds_[cap][member].last_grown >= since) {
      drop_conflicts(*rule.test, members_[member], items, first);
    }
  }
  const auto has_too_many = [&](Candidate item) {
    found_.clear();
    append_neighbours(*rule.test, item.slot, members_, since, size(), found_, *stats_);
    if (!found_.empty()) {  // otherwise its crowd is as it was
      append_neighbours(*rule.test, item.slot, members_, 0, since, found_, *stats_);
    }
    return found_.size() >= rule.at_most;
  };
  items.erase(
      std::remove_if(items.begin() + static_cast<std::ptrdiff_t>(first), items.end(), has_too_many),
      items.end());
}

void ChosenSet::find_neighbours(std::size_t cap, Slot slot,
                                std::vector<std::size_t>& members) const {
  members.clear();
  append_neighbours(*rules_->crowds[cap].test, slot, members_, 0, size(), members, *stats_);
}

std::size_t ChosenSet::room_near(std::size_t cap, std::size_t member) const {
  const std::size_t at_most = rules_->crowds[cap].at_most;
  return at_most - std::min(at_most, crowds_[cap][member].size);
}

void ChosenSet::find_blockers(std::size_t cap, Slot slot, std::vector<std::size_t>& members) const {
  find_neighbours(cap, slot, members);
  if (members.size() < rules_->crowds[cap].at_most) {
    std::erase_if(members, [&](std::size_t member) { return room_near(cap, member) != 0; });
  }
}

}  // namespace unalike
