#include "select/thinning.h"

#include <algorithm>

#include "select/feed.h"
#include "select/solver/cap_matching.h"

namespace unalike {
namespace {

// One pass over the attributes of an index, which ends as soon as k items are found to fit.
bool caps_allow_too_few(const ThinningTerms& terms, const Feed& feed) {
  constexpr std::size_t kSlotsPerPoll = 1 << 14;
  const std::size_t k = terms.k;
  const HardRules caps{.apart = {}, .caps = feed.rules().caps};
  ChosenSet shown(caps, feed.stats());
  for (const Slot slot : feed.shown().members()) {
    shown.add(slot);
  }
  ChosenSet greedy = shown;
  DominatedItems dominated(caps, shown, k, true);
  std::vector<Candidate> kept;
  std::size_t visited = 0;
  const bool saw_all = terms.for_each_item([&](Slot slot) {
    if (++visited % kSlotsPerPoll == 0) {
      poll(feed.monitor());
      if (feed.out_of_time()) {
        return false;
      }
    }
    if (dominated.cutoff(slot) == kFar) {
      dominated.note(kept.emplace_back(Candidate{slot, 0}));
      if (greedy.has_room(slot)) {
        greedy.add(slot);
      }
    }
    return greedy.size() - shown.size() < k;
  });
  if (!saw_all) {
    return false;
  }
  WorkMeter meter(feed);
  const std::optional<CapMatching> most = match_under_caps(kept, feed, k, meter, kFar);
  return most && most->items.size() < k;
}

}  // namespace

bool Thinning::thin(const Feed& feed, bool columns_complete, std::vector<Candidate>& items,
                    std::size_t first) {
  const auto fresh = items.begin() + static_cast<std::ptrdiff_t>(first);
  if (dominated_) {
    const auto is_dominated = [&](Candidate item) {
      if (item.distance >= dominated_->cutoff(item.slot)) {
        return true;
      }
      dominated_->note(item);
      return false;
    };
    items.erase(std::remove_if(fresh, items.end(), is_dominated), items.end());
    return false;
  }
  const bool lossless = feed.rules().caps_only();
  if (met_ >= terms_.after || (!lossless && !terms_.for_each_item)) {
    return false;
  }
  if (!lossless) {
    early_.insert(early_.end(), fresh, items.end());
  }
  met_ += items.size() - first;
  if (met_ < terms_.after || feed.ended() || !(lossless || caps_allow_too_few(terms_, feed))) {
    return false;
  }
  dominated_ =
      std::make_unique<DominatedItems>(feed.rules(), feed.shown(), terms_.k, columns_complete);
  for (const Candidate& item : early_) {
    dominated_->note(item);
  }
  return true;
}

}  // namespace unalike
