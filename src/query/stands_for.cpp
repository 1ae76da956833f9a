#include "query/stands_for.h"

#include <algorithm>

#include "support/parallel.h"

namespace unalike {
namespace {

// Puts each blocked item under one result that blocks it and whose list has room. A result that is
// too close to the item comes before one that only shares a full group with it.
class BlockedItems {
 public:
  BlockedItems(std::span<const Candidate> answer, const Feed& feed, std::size_t most)
      : answer_(answer), feed_(feed), most_(most), set_(feed.shown()), lists_(answer.size()) {
    for (const Candidate& item : answer) {
      if (std::ranges::count(feed.shown().members(), item.slot) == 0) {
        set_.add(item.slot);
      }
    }
  }

  // Returns how many of the items found a place.
  std::size_t file(std::span<const Candidate> items) {
    const std::size_t before = filed_;
    std::vector<Candidate> waiting = blocked_among(items);
    for (const auto& test : feed_.rules().apart) {
      for (std::size_t result = 0; result < answer_.size(); ++result) {
        file_under(result, *test, waiting);
      }
    }
    for (std::size_t cap = 0; cap < feed_.rules().crowds.size(); ++cap) {
      std::erase_if(waiting, [&](Candidate item) { return put_under_crowd(cap, item); });
    }
    for (std::size_t cap = 0; cap < feed_.rules().caps.size(); ++cap) {
      for (std::size_t result = 0; result < answer_.size(); ++result) {
        std::erase_if(waiting, [&](Candidate item) {
          return shares_full_group(cap, answer_[result].slot, item.slot) && put(result, item);
        });
      }
    }
    return filed_ - before;
  }

  [[nodiscard]] bool full() const { return filed_ / most_ == answer_.size(); }

  [[nodiscard]] std::vector<std::vector<Slot>> lists() {
    std::vector<std::vector<Slot>> slots;
    for (std::vector<Candidate>& list : lists_) {
      std::sort(list.begin(), list.end());
      slots.push_back(slots_of(list));
    }
    return slots;
  }

 private:
  // Nearest first.
  std::vector<Candidate> blocked_among(std::span<const Candidate> items) {
    std::vector<Candidate> all(items.begin(), items.end());
    std::vector<Slot> members = set_.members();
    std::ranges::sort(members);
    std::erase_if(all,
                  [&](Candidate item) { return std::ranges::binary_search(members, item.slot); });
    std::sort(all.begin(), all.end());
    std::vector<Candidate> free = all;
    set_.drop_blocked(free);
    std::vector<Candidate> blocked;
    std::set_difference(all.begin(), all.end(), free.begin(), free.end(),
                        std::back_inserter(blocked));
    return blocked;
  }

  // Takes out of `waiting` the items that it files.
  void file_under(std::size_t result, ConflictTest& test, std::vector<Candidate>& waiting) {
    poll(feed_.monitor());
    const std::vector<Slot> slots = slots_of(waiting);
    std::size_t kept = 0;
    std::uint64_t conflicts = 0;
    for (std::size_t i = 0; i < slots.size(); ++i, conflicts >>= 1) {
      if (i % ConflictTest::kMostAtOnce == 0 && has_room(result)) {
        const std::size_t count = std::min(ConflictTest::kMostAtOnce, slots.size() - i);
        conflicts = test.conflicts(answer_[result].slot, {&slots[i], count});
        feed_.stats().pair_distances += count;
      }
      if ((conflicts & 1) == 0 || !put(result, waiting[i])) {
        waiting[kept++] = waiting[i];
      }
    }
    waiting.resize(kept);
  }

  bool put_under_crowd(std::size_t cap, Candidate item) {
    std::vector<std::size_t> blockers;
    set_.find_blockers(cap, item.slot, blockers);
    return std::ranges::any_of(blockers, [&](std::size_t member) {
      const auto result = std::ranges::find(answer_, set_.members()[member], &Candidate::slot);
      return result != answer_.end() && put(result - answer_.begin(), item);
    });
  }

  [[nodiscard]] bool shares_full_group(std::size_t cap, Slot result, Slot item) const {
    const Column& column = *feed_.rules().caps[cap].column;
    return std::ranges::any_of(column.groups_of(item), [&](GroupId group) {
      return std::ranges::count(column.groups_of(result), group) != 0 && set_.room(cap, group) == 0;
    });
  }

  [[nodiscard]] bool has_room(std::size_t result) const { return lists_[result].size() < most_; }

  bool put(std::size_t result, Candidate item) {
    if (!has_room(result)) {
      return false;
    }
    lists_[result].push_back(item);
    ++filed_;
    return true;
  }

  std::span<const Candidate> answer_;
  const Feed& feed_;
  std::size_t most_;
  ChosenSet set_;
  std::vector<std::vector<Candidate>> lists_;
  std::size_t filed_ = 0;
};

}  // namespace

std::vector<std::vector<Slot>> kept_out_by(std::span<const Candidate> answer, Feed& feed,
                                           std::size_t most) {
  constexpr std::size_t kFirstStep = 32;
  // Under a cap, members of a full group go on turning up however far the stream is read.
  constexpr std::size_t kMostReadPerFiled = 8;
  if (feed.rules().empty()) {
    return std::vector<std::vector<Slot>>(answer.size());
  }
  BlockedItems blocked(answer, feed, most);
  blocked.file(feed.met());
  std::vector<Candidate> unused;
  for (std::size_t step = kFirstStep; !blocked.full() && !feed.ended(); step *= 2) {
    const std::size_t seen = feed.met().size();
    feed.pull(step, unused);
    // Items that were put back have been met before, and say nothing of what lies beyond.
    const std::span<const Candidate> beyond = feed.met().subspan(seen);
    if (blocked.file(beyond) * kMostReadPerFiled < beyond.size()) {
      break;
    }
  }
  return blocked.lists();
}

}  // namespace unalike
