#include "constraints/chosen_set.h"

#include <algorithm>
#include <array>

namespace unalike {

void ChosenSet::add(Slot slot) {
  members_.push_back(slot);
  for (std::size_t cap = 0; cap < counts_.size(); ++cap) {
    for (const Label label : rules_->caps[cap].column->labels_of(slot)) {
      ++counts_[cap][label];
    }
  }
}

std::size_t ChosenSet::room(std::size_t cap, Label label) const {
  const std::size_t at_most = rules_->caps[cap].at_most;
  const auto found = counts_[cap].find(label);
  return found == counts_[cap].end() ? at_most : at_most - std::min(at_most, found->second);
}

bool ChosenSet::has_room(Slot slot) const {
  for (std::size_t cap = 0; cap < counts_.size(); ++cap) {
    for (const Label label : rules_->caps[cap].column->labels_of(slot)) {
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
  std::array<Slot, ConflictTest::kMostAtOnce> block{};
  for (const auto& test : rules_->apart) {
    for (std::size_t member = since; member < members_.size() && items.size() > first; ++member) {
      std::size_t kept = first;
      for (std::size_t start = first; start < items.size(); start += block.size()) {
        const std::size_t count = std::min(block.size(), items.size() - start);
        for (std::size_t i = 0; i < count; ++i) {
          block[i] = items[start + i].slot;
        }
        const std::uint64_t blocked = test->conflicts(members_[member], {block.data(), count});
        for (std::size_t i = 0; i < count; ++i) {
          items[kept] = items[start + i];
          kept += 1 - ((blocked >> i) & 1);
        }
      }
      stats_->pair_distances += items.size() - first;
      items.resize(kept);
    }
  }
}

}  // namespace unalike
