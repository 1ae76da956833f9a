#include "select/dominated_items.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace unalike {
namespace {

// Under Apart the nearest stand-ins may conflict with the rest of a set, so more are kept.
constexpr std::size_t kMarginUnderApart = 16;

}  // namespace

DominatedItems::DominatedItems(const HardRules& rules, const ChosenSet& shown, std::size_t k,
                               bool columns_complete)
    : rules_(rules),
      shown_(shown),
      k_(k),
      margin_(rules.caps_only() ? 1 : kMarginUnderApart),
      by_group_(columns_complete),
      groups_(rules.caps.size()) {
  if (!rules.caps_only()) {
    greedy_.emplace(shown);
  }
  for (std::size_t cap = 0; cap < rules.caps.size(); ++cap) {
    const Column& column = *rules.caps[cap].column;
    by_group_ = by_group_ && column.single_valued();
    closed_.emplace_back(column);
    for (const Slot slot : shown.members()) {
      for (const GroupId label : column.groups_of(slot)) {
        if (shown.room(cap, label) == 0) {
          closed_[cap].close(label, -kFar);
        }
      }
    }
  }
}

std::uint64_t DominatedItems::hash_of(Slot slot) const {
  std::uint64_t hash = 0;
  for (const GroupCap& cap : rules_.caps) {
    for (const GroupId label : cap.column->groups_of(slot)) {
      hash = (std::rotl(hash, 29) + label + 1) * 0x9e3779b97f4a7c15ULL;
    }
  }
  return hash;
}

// The cell of the item's kind, or the empty one where that belongs.
std::size_t DominatedItems::place_of(Slot slot, std::uint64_t hash) const {
  const auto is_own = [&](const Kind& kind) {
    return kind.hash == hash && std::ranges::all_of(rules_.caps, [&](const GroupCap& cap) {
             const Column& column = *cap.column;
             return column.single_valued()
                        ? column.groups().only(slot) == column.groups().only(kind.example)
                        : std::ranges::equal(column.groups_of(slot),
                                             column.groups_of(kind.example));
           });
  };
  std::size_t at = (hash >> 32) & (kinds_.size() - 1);
  while (kinds_[at].example != kNoSlot && !is_own(kinds_[at])) {
    at = (at + 1) & (kinds_.size() - 1);
  }
  return at;
}

DominatedItems::Kind& DominatedItems::kind_of(Slot slot) {
  if (4 * kind_count_ > kinds_.size()) {
    for (const Kind& kind : std::exchange(kinds_, std::vector<Kind>(4 * kinds_.size()))) {
      if (kind.example != kNoSlot) {
        kinds_[place_of(kind.example, kind.hash)] = kind;
      }
    }
  }
  const std::uint64_t hash = hash_of(slot);
  Kind& kind = kinds_[place_of(slot, hash)];
  if (kind.example == kNoSlot) {
    kind.hash = hash;
    kind.example = slot;
    ++kind_count_;
  }
  return kind;
}

float DominatedItems::cutoff(Slot slot) const {
  for (const FullGroups& groups : closed_) {
    if (groups.count() != 0 && !groups.has_room(slot)) {
      return groups.cutoff(slot);
    }
  }
  return kinds_[place_of(slot, hash_of(slot))].cutoff;
}

void DominatedItems::note(Candidate item) {
  if (greedy_) {
    std::vector<Candidate> allowed{item};
    greedy_->drop_blocked(allowed, 0, shown_.size());
    if (!allowed.empty()) {
      greedy_->add(item.slot);
    }
  }
  std::size_t room = k_;
  for (std::size_t cap = 0; cap < rules_.caps.size(); ++cap) {
    for (const GroupId label : rules_.caps[cap].column->groups_of(item.slot)) {
      room = std::min(room, shown_.room(cap, label));
    }
    if (by_group_) {
      note_in_group(cap, item);
    }
  }
  Kind& kind = kind_of(item.slot);
  kind.noted = {kind.noted.count + 1, std::max(kind.noted.farthest, item.distance)};
  if (kind.cutoff == kFar && kind.noted.count >= margin_ * room &&
      !(greedy_ && greedy_->has_room(item.slot))) {
    kind.cutoff = float_above(kind.noted.farthest);
  }
}

// The items that count obey the other caps among themselves. So a full group of another cap blocks
// no more of them than it has items in the set, and each item of the set is in one group a cap.
void DominatedItems::note_in_group(std::size_t cap, Candidate item) {
  const std::size_t caps = rules_.caps.size();
  const GroupId label = rules_.caps[cap].column->groups().only(item.slot);
  if (label == kNoGroup || !closed_[cap].has_room(item.slot)) {
    return;
  }
  std::vector<std::size_t*> shared;
  bool counts = true;
  for (std::size_t other = 0; other < caps && counts; ++other) {
    const GroupId second = rules_.caps[other].column->groups().only(item.slot);
    if (other != cap && second != kNoGroup) {
      shared.push_back(&overlaps_[cap * caps + other][std::uint64_t{label} << 32 | second]);
      counts = *shared.back() < shown_.room(other, second);
    }
  }
  Tally& tally = groups_[cap][label];
  if (counts) {
    std::ranges::for_each(shared, [](std::size_t* count) { ++*count; });
    tally = {tally.count + 1, std::max(tally.farthest, item.distance)};
  }
  const std::size_t blockable = (k_ - 1) * std::max<std::size_t>(caps - 1, 1);
  if (tally.count > margin_ * blockable && !(greedy_ && greedy_->room(cap, label) != 0)) {
    closed_[cap].close(label, float_above(tally.farthest));
  }
}

}  // namespace unalike
