#include "search/graph_walk.h"

#include <array>

#include "support/parallel.h"

namespace unalike {
namespace {

// Keeping the window sorted takes quadratic time, so a walk that gamma stretches past this many
// items gives up, and leaves the query to a scan.
constexpr std::size_t kWidestStretch = 8192;
constexpr std::size_t kFewestAtOnce = 16;
constexpr std::size_t kExpansionsPerPoll = 1024;
// With fewer edges into open groups than this, the way on may lead through full ones.
constexpr std::size_t kEnoughOpenEdges = 4;

}  // namespace

void GraphWalk::request(std::span<const Slot> slots) {
  for (const Slot slot : state_->visited.insert(slots)) {
    probe_.prefetch_glance(slot);
  }
}

std::span<const Slot> GraphWalk::measure() {
  const std::span<const Slot> fresh = state_->visited.take_pending();
  if (state_->keys.size() < fresh.size()) {
    state_->keys.resize(2 * fresh.size());
  }
  probe_.glance(fresh, state_->keys.data());
  measured_ += fresh.size();
  return fresh;
}

Slot GraphWalk::descend(std::size_t level, Slot start, std::size_t start_level) {
  start_level = std::min(start_level, graph_.height(start));
  if (start_level <= level) {
    return start;
  }
  state_->visited.reset(graph_.size());
  request({&start, 1});
  measure();
  Seen best(start, state_->keys[0]);
  for (std::size_t layer = start_level; layer > level;) {
    const Slot from = best.slot();
    request(graph_.edges(from, layer));
    const std::span<const Slot> fresh = measure();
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
  request(seeds);
  const std::span<const Slot> fresh = measure();
  for (std::size_t i = 0; i < fresh.size(); ++i) {
    state_->frontier.insert({fresh[i], state_->keys[i]}, fresh.size());
  }
}

Seen GraphWalk::limit(std::size_t count, const Reach& reach) const {
  const Frontier& frontier = state_->frontier;
  if (frontier.size() < count + reach.lead) {
    return kBeyondAll;
  }
  const Seen last = frontier.at_rank(reach.width(frontier.handed_on() + count) - 1);
  if (reach.gamma == 0 && !reach.from_nearest) {
    return last;
  }
  const Seen stretched(kLastSlot,
                       reach.limit(std::min(nearest_taken_, frontier[0].key()), last.key()));
  return frontier.size() - count > reach.longest_lead
             ? std::min(stretched, frontier[count + reach.longest_lead])
             : stretched;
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
    open += avoided_->has_room(edges[i]) ? 1 : 0;
  }
  return open >= kEnoughOpenEdges ? std::span<const Slot>(state_->edges).first(open) : edges;
}

// The window reaches a little past the limit, to hold the rivals of the last settled items.
Seen GraphWalk::window_limit(const Goal& goal, Seen limit) const {
  const Frontier& frontier = state_->frontier;
  return frontier.size() < goal.window ? kBeyondAll : std::max(limit, frontier[goal.window - 1]);
}

std::optional<std::span<const Slot>> GraphWalk::next_edges(Seen bound) {
  Seen* next = state_->frontier.next_unexpanded(bound);
  if (next == nullptr) {
    if (spare_ == nullptr || state_->visited.pending() != 0) {
      return std::nullopt;
    }
    bound.mark_expanded();
    const std::span<const Slot> edges = spare_->next(bound);
    return edges.empty() ? std::nullopt : std::optional(edges);
  }
  if (spare_ != nullptr) {
    spare_->note_expanded(*next);
  }
  next->mark_expanded();
  if (++expanded_ % kExpansionsPerPoll == 0) {
    poll(monitor_);
  }
  return edges_to_follow(next->slot());
}

void GraphWalk::admit(std::span<const Slot> fresh, const Goal& goal, Seen last_admitted) {
  Frontier& frontier = state_->frontier;
  for (std::size_t i = 0; i < fresh.size(); ++i) {
    const Seen item(fresh[i], state_->keys[i]);
    if (item < last_admitted) {
      const std::span<const Slot> edges = graph_.edges(item.slot(), level_);
      prefetch(edges.data(), edges.size_bytes());
      frontier.insert(item, goal.count);
    } else {
      frontier.put_aside(item);
    }
  }
}

std::size_t GraphWalk::settle(std::size_t count, const Reach& reach) {
  Frontier& frontier = state_->frontier;
  Goal goal{count, std::max(count + reach.lead, count + count / 2 + 4)};
  frontier.fill(goal.window);
  goal.window = std::max(goal.window, frontier.size());
  frontier.recall(window_limit(goal, limit(count, reach)));
  while (true) {
    const Seen bound = limit(count, reach);
    const Seen last_admitted = window_limit(goal, bound);
    frontier.trim(last_admitted, goal.window);
    if (reach.gamma > 0 && frontier.size() > goal.window + kWidestStretch) {
      return 0;
    }
    // Late in a walk an item has few new neighbours. Gathering those of several lets their
    // fetches from memory overlap.
    while (state_->visited.pending() < kFewestAtOnce) {
      const std::optional<std::span<const Slot>> edges = next_edges(bound);
      if (!edges) {
        break;
      }
      request(*edges);
    }
    if (state_->visited.pending() == 0) {
      return std::min(count, frontier.size());
    }
    admit(measure(), goal, last_admitted);
  }
}

Seen GraphWalk::take() {
  const Seen item = state_->frontier.pop_front();
  nearest_taken_ = std::min(nearest_taken_, item.key());
  return item;
}

}  // namespace unalike
