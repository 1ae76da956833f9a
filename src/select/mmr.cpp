#include "select/mmr.h"

#include <algorithm>

#include "select/marginal.h"

namespace unalike {

Selection select_mmr(Feed& feed, std::size_t k, const VectorStore& vectors,
                     const MmrSettings& settings) {
  constexpr std::size_t kLeastDraw = 16;
  const bool open_ended = settings.pool == unlimited && !settings.ties_by_slot;
  MarginalPicker picker(feed, vectors, settings.relevance, settings.ties_by_slot);
  std::vector<Candidate> batch;
  const auto draw = [&](std::size_t count) {
    batch.clear();
    feed.pull(count, batch);
    picker.add(batch);
  };
  const auto settled = [&](const std::optional<MarginalPicker::Best>& best) {
    return best && (!open_ended || best->score >= picker.unseen_bound(feed.frontier()));
  };

  const std::size_t wanted = std::min(k, settings.pool);
  if (wanted != 0) {
    draw(open_ended ? std::max(wanted, kLeastDraw) : settings.pool);
  }
  while (picker.taken().size() < wanted) {
    const std::optional<MarginalPicker::Best> best = picker.best();
    if (!feed.ended() && !settled(best)) {
      draw(std::max(picker.added() / 2, kLeastDraw));
    } else if (best) {
      picker.take(best->place);
    } else {
      break;
    }
  }

  if (picker.taken().size() == k) {
    return {picker.taken(), Status::feasible};
  }
  Reason reason = Reason::budget;
  if (feed.exhausted() && picker.taken().size() < wanted) {
    reason = picker.ruled_out_any() ? Reason::heuristic : Reason::exhausted;
  }
  return {picker.taken(), Status::incomplete, reason};
}

}  // namespace unalike
