#include "graphs/layered/pruner.h"

#include <algorithm>

#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {

void LayeredSettings::validate() const {
  require_range("the graph's degree", degree, 4, limits::graph_degree);
  require_range("the graph's build_beam", beam, 1, limits::build_beam);
}

bool Pruner::copies(Slot a, Slot b, float key) const {
  const Metric metric = probe_.vectors().metric;
  if (metric != Metric::ip) {
    constexpr float kSameDirection = 1e-10F;  // well above what rounding leaves of a scaled copy
    return key <= (metric == Metric::cosine ? kSameDirection : 0);
  }
  const CodeStore& codes = probe_.codes();
  return codes.headers[a].error == codes.headers[b].error &&
         std::equal(codes.code(a), codes.code(a) + codes.stride, codes.code(b));
}

std::span<const Neighbour> Pruner::rank(Slot item, std::span<const Slot> slots) {
  for (const Slot slot : slots) {
    probe_.prefetch(slot);
  }
  keys_.resize(slots.size());
  probe_.aim(item);
  probe_.estimate(slots, keys_.data());
  ranked_.clear();
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (slots[i] != item) {
      ranked_.push_back({slots[i], keys_[i]});
    }
  }
  std::sort(ranked_.begin(), ranked_.end());
  const auto same_item = [](Neighbour a, Neighbour b) { return a.slot == b.slot; };
  ranked_.erase(std::unique(ranked_.begin(), ranked_.end(), same_item), ranked_.end());
  return ranked_;
}

GroupId Pruner::group_of(Slot slot) const {
  const std::span<const GroupId> group_ids = settings_.groups->groups_of(slot);
  return group_ids.empty() ? kNoGroup : group_ids[0];
}

bool Pruner::ruled_out(Rival& rival, Slot slot, Slot neighbour) {
  if (settings_.groups == nullptr || group_of(slot) == group_of(neighbour)) {
    return true;
  }
  GroupId* const seen = &blocking_groups_[rival.origin * settings_.blockers];
  if (std::find(seen, seen + rival.groups, group_of(neighbour)) == seen + rival.groups) {
    seen[rival.groups++] = group_of(neighbour);
  }
  return rival.groups == settings_.blockers;
}

void Pruner::block_by(Slot item, Slot neighbour, bool relaxed) {
  probe_.aim(neighbour);
  keys_.resize(slots_.size());
  probe_.estimate(slots_, keys_.data());
  // A copy of the item is as near to everything as the item, so it blocks only other copies.
  const bool is_copy = copies(neighbour, item, probe_.estimate(item));
  const float squared_alpha = settings_.alpha * settings_.alpha;
  // By inner product a few long vectors are nearest to everything and would block every edge. So a
  // longer neighbour gets the handicap that makes the test a Euclidean one.
  const Array<CodeHeader>& headers = probe_.codes().headers;
  const float longer = headers[neighbour].squared_norm - headers[item].squared_norm;
  const bool ip = probe_.vectors().metric == Metric::ip;
  const float handicap = ip ? std::max(longer, 0.0F) / 2 : 0;
  // Alpha is a factor on Euclidean lengths, since an inner product may have either sign.
  const auto squared_length = [&](Slot a, Slot b, float key) {
    return ip ? headers[a].squared_norm + headers[b].squared_norm + 2 * key : key;
  };
  std::size_t kept = 0;
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    Rival rival = rivals_[i];
    const Slot slot = slots_[i];
    const bool nearer = !is_copy && keys_[i] + handicap < rival.key;
    bool gone = nearer;
    if (relaxed) {
      rival.blocked = rival.blocked || nearer;
      gone = nearer &&
             squared_alpha * squared_length(neighbour, slot, keys_[i]) <
                 squared_length(item, slot, rival.key) &&
             ruled_out(rival, slot, neighbour);
    }
    slots_[kept] = slot;
    rivals_[kept] = rival;
    kept += static_cast<std::size_t>(!gone) & static_cast<std::size_t>(slot != neighbour) &
            static_cast<std::size_t>(!copies(neighbour, slot, keys_[i]));
  }
  slots_.resize(kept);
  rivals_.resize(kept);
}

void Pruner::choose(Slot item, std::span<const Neighbour> candidates, std::size_t level,
                    std::size_t degree, std::vector<Slot>& edges) {
  const bool relaxed = level == 0 && settings_.relaxed();
  slots_.resize(candidates.size());
  rivals_.resize(candidates.size());
  for (std::uint32_t i = 0; i < candidates.size(); ++i) {
    slots_[i] = candidates[i].slot;
    rivals_[i] = {candidates[i].distance, i, 0, false};
  }
  blocking_groups_.resize(candidates.size() * settings_.blockers);
  for (const Slot neighbour : edges) {
    block_by(item, neighbour, relaxed);
  }
  while (edges.size() < degree && !slots_.empty()) {
    const auto unblocked = std::ranges::find(rivals_, false, &Rival::blocked);
    edges.push_back(slots_[unblocked == rivals_.end() ? 0 : unblocked - rivals_.begin()]);
    block_by(item, edges.back(), relaxed);
  }
}

}  // namespace unalike
