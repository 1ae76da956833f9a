#include "graphs/layered/graph_walk.h"

#include "support/parallel.h"

namespace unalike {
namespace {

// Keeping the window sorted takes quadratic time, so a walk that gamma stretches past this many
// items gives up, and leaves the query to a scan.
constexpr std::size_t kWidestStretch = 8192;
// Neighbours wait in a queue, so that their codes arrive from memory while others are measured. A
// longer one would hide no more of the wait, and would expand items on older knowledge.
constexpr std::size_t kStep = 8;
constexpr std::size_t kQueued = 4 * kStep;
constexpr std::size_t kHeldBack = 2 * kStep;
constexpr std::size_t kExpansionsPerPoll = 1024;
// With fewer edges into open groups than this, the way on may lead through full ones.
constexpr std::size_t kEnoughOpenEdges = 4;

}  // namespace

void GraphWalk::forget_visits() {
  state_->visited.reset(graph_.size());
  fetching_ = 0;
}

void GraphWalk::fetch_first(std::size_t count) {
  const std::span<const Slot> queue = state_->visited.pending();
  count = std::min(count, queue.size());
  if (count > fetching_) {
    probe_.prefetch_glance(queue.subspan(fetching_, count - fetching_));
    fetching_ = count;
  }
}

void GraphWalk::fetch_edges(Slot slot) const {
  const std::span<const Slot> edges = graph_.edges(slot, level_);
  prefetch(edges.data(), edges.size_bytes());
}

void GraphWalk::request(std::span<const Slot> slots) {
  state_->visited.insert(slots);
  fetch_first(kStep);
}

std::span<const Slot> GraphWalk::measure(std::size_t count) {
  const std::span<const Slot> queue = state_->visited.pending();
  const std::span<const Slot> fresh = queue.first(std::min(count, queue.size()));
  if (state_->keys.size() < fresh.size()) {
    state_->keys.resize(2 * fresh.size());
  }
  for (std::size_t done = 0; done < fresh.size(); done += kStep) {
    const std::size_t step = std::min(kStep, fresh.size() - done);
    fetch_first(done + step + kStep);
    probe_.glance(fresh.subspan(done, step), &state_->keys[done]);
  }
  state_->visited.take(fresh.size());
  fetching_ -= fresh.size();
  measured_ += fresh.size();
  return fresh;
}

Slot GraphWalk::descend(std::size_t level, Slot start, std::size_t start_level) {
  start_level = std::min(start_level, graph_.height(start));
  if (start_level <= level) {
    return start;
  }
  forget_visits();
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
  forget_visits();
  request({&from, 1});
  measure();
  state_->frontier.insert({from, state_->keys[0]}, 1);
  if (level == 0) {
    // It leads to every item. Queued, it must compete with the neighbours of `from` to be expanded.
    request({&graph_.root, 1});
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
    if (spare_ == nullptr || !state_->visited.pending().empty()) {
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
  // The edges of items that come back from aside were not fetched when they were admitted.
  if (const Seen* later = state_->frontier.behind(next, 4); later && !later->expanded()) {
    fetch_edges(later->slot());
  }
  if (++expanded_ % kExpansionsPerPoll == 0) {
    poll(monitor_);
  }
  return edges_to_follow(next->slot());
}

void GraphWalk::admit(std::span<const Slot> fresh, const Goal& goal, Seen last_admitted) {
  Frontier& frontier = state_->frontier;
  for (const Seen item : frontier.sift(fresh, state_->keys.data(), last_admitted)) {
    fetch_edges(item.slot());
    frontier.insert(item, goal.count);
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
    while (state_->visited.pending().size() < kQueued) {
      const std::optional<std::span<const Slot>> edges = next_edges(bound);
      if (!edges) {
        break;
      }
      request(*edges);
    }
    const std::size_t queued = state_->visited.pending().size();
    if (queued == 0) {
      return std::min(count, frontier.size());
    }
    const std::size_t due =
        queued > kHeldBack ? std::max(kStep, (queued - kHeldBack) / kStep * kStep) : queued;
    admit(measure(due), goal, last_admitted);
  }
}

Seen GraphWalk::take() {
  const Seen item = state_->frontier.pop_front();
  nearest_taken_ = std::min(nearest_taken_, item.key());
  return item;
}

}  // namespace unalike
