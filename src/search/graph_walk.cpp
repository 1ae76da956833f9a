#include "search/graph_walk.h"

#include <array>

#include "support/parallel.h"

namespace unalike {
namespace {

constexpr Slot kLastSlot = kNoSlot >> 1;
constexpr std::size_t kExpansionsPerPoll = 1024;
// With fewer edges into open groups than this, the way on may lead through full ones.
constexpr std::size_t kEnoughOpenEdges = 6;

}  // namespace

std::span<const Slot> GraphWalk::measure(std::span<const Slot> slots) {
  const std::span<const Slot> fresh = state_->visited.insert(slots);
  for (const Slot slot : fresh) {
    probe_.prefetch(slot);
  }
  if (state_->keys.size() < fresh.size()) {
    state_->keys.resize(slots.size());
  }
  probe_.estimate(fresh, state_->keys.data());
  measured_ += fresh.size();
  return fresh;
}

Slot GraphWalk::descend(std::size_t level) {
  if (graph_.height(graph_.entry) <= level) {
    return graph_.entry;
  }
  state_->visited.reset(graph_.size());
  measure({&graph_.entry, 1});
  Seen best(graph_.entry, state_->keys[0]);
  for (std::size_t layer = graph_.height(graph_.entry); layer > level;) {
    const Slot from = best.slot();
    const std::span<const Slot> fresh = measure(graph_.edges(from, layer));
    for (std::size_t i = 0; i < fresh.size(); ++i) {
      best = std::min(best, Seen(fresh[i], state_->keys[i]));
    }
    layer -= best.slot() == from ? 1 : 0;
  }
  return best.slot();
}

void GraphWalk::start(Slot from, std::size_t level) {
  level_ = level;
  nearest_taken_ = kFar;
  state_->frontier.clear();
  state_->visited.reset(graph_.size());
  const std::array seeds{from, level == 0 ? graph_.root : kNoSlot};
  const std::span<const Slot> fresh = measure(seeds);
  for (std::size_t i = 0; i < fresh.size(); ++i) {
    state_->frontier.insert({fresh[i], state_->keys[i]});
  }
}

Seen GraphWalk::limit(std::size_t width, const Reach& reach) const {
  const Frontier& frontier = state_->frontier;
  if (frontier.size() < width) {
    return {kLastSlot, kFar};
  }
  Seen last = frontier[width - 1];
  if (reach.gamma == 0 && !reach.from_nearest) {
    last.mark_expanded();
    return last;
  }
  const float key = reach.limit(std::min(nearest_taken_, frontier[0].key()), last.key());
  // Ties beyond the window's last place are not followed, or copies would all be expanded.
  Seen stretched(key == last.key() ? last.slot() : kLastSlot, key);
  stretched.mark_expanded();
  return stretched;
}

std::span<const Slot> GraphWalk::edges_to_follow(Slot slot) {
  const std::span<const Slot> edges = graph_.edges(slot, level_);
  if (avoided_ == nullptr || avoided_->count() == 0) {
    return edges;
  }
  state_->edges.resize(edges.size());
  std::size_t open = 0;
  for (std::size_t i = 0; i < edges.size() && edges[i] != kNoSlot; ++i) {
    state_->edges[open] = edges[i];
    open += avoided_->cutoff(edges[i]) == kFar ? 1 : 0;
  }
  return open >= kEnoughOpenEdges ? std::span<const Slot>(state_->edges).first(open) : edges;
}

inline std::optional<std::span<const Slot>> GraphWalk::next_edges(Seen bound) {
  if (Seen* next = state_->frontier.nearest_unexpanded(); next != nullptr && *next < bound) {
    if (spare_ != nullptr) {
      spare_->note_expanded(*next);
    }
    next->mark_expanded();
    return edges_to_follow(next->slot());
  }
  if (spare_ != nullptr) {
    if (const std::span<const Slot> edges = spare_->next(bound); !edges.empty()) {
      return edges;
    }
  }
  return std::nullopt;
}

std::size_t GraphWalk::settle(std::size_t count, const Reach& reach) {
  Frontier& frontier = state_->frontier;
  const std::size_t width = count + reach.lead;
  while (frontier.recall(limit(width, reach))) {
  }
  Seen bound = limit(width, reach);
  while (const auto followed = next_edges(bound)) {
    const std::span<const Slot> fresh = measure(*followed);
    const Seen admitted = frontier.size() < width ? bound : std::max(bound, frontier[width - 1]);
    for (std::size_t i = 0; i < fresh.size(); ++i) {
      const Seen item(fresh[i], state_->keys[i]);
      if (item < admitted) {
        const std::span<const Slot> edges = graph_.edges(item.slot(), level_);
        prefetch(edges.data(), edges.size_bytes());
        frontier.insert(item);
      } else {
        frontier.put_aside(item);
      }
    }
    bound = limit(width, reach);
    frontier.trim(bound, width);
    if (++expanded_ % kExpansionsPerPoll == 0) {
      poll(monitor_);
    }
  }
  return std::min(count, frontier.size());
}

Seen GraphWalk::take() {
  const Seen item = state_->frontier.pop_front();
  nearest_taken_ = std::min(nearest_taken_, item.key());
  return item;
}

}  // namespace unalike
