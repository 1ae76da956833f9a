#include "graphs/provably_diverse/diverse_walk.h"

#include <algorithm>

#include "support/parallel.h"

namespace unalike {

bool SparseSet::try_add(Slot slot) {
  found_.clear();
  for (std::size_t i = 0; i < members_.size() && found_.size() < at_most_; ++i) {
    if (close_(members_[i], slot)) {
      found_.push_back(i);
    }
  }
  if (found_.size() >= at_most_ ||
      std::ranges::any_of(found_, [&](std::size_t i) { return crowds_[i] >= at_most_; })) {
    return false;
  }
  for (const std::size_t i : found_) {
    ++crowds_[i];
  }
  members_.push_back(slot);
  crowds_.push_back(found_.size() + 1);
  return true;
}

double proven_factor(const ProvablyDiverse& graph) { return (graph.alpha + 1) / (graph.alpha - 1); }

DiverseWalk::DiverseWalk(const Query& query)
    : query_(query),
      distance_(query.contents.vectors, query.vector),
      is_seen_(query.contents.slots()),
      is_expanded_(query.contents.slots()) {
  expand(query.contents.fixed.entry);
}

void DiverseWalk::see(Slot slot) {
  if (!is_seen_[slot]) {
    is_seen_[slot] = true;
    seen_.push_back({slot, distance_(slot)});
    ++query_.stats.distances;
    ++query_.stats.exact_distances;
  }
}

bool DiverseWalk::expand(Slot slot) {
  if (is_expanded_[slot]) {
    return false;
  }
  is_expanded_[slot] = true;
  ++query_.stats.expanded;
  see(slot);
  const std::span<const Slot> edges = query_.contents.fixed.edges(slot);
  if (seen_.size() < is_seen_.size()) {
    std::ranges::for_each(edges, [&](Slot to) { see(to); });
  }
  // The edges of a copy are those of its point, to which its only edge leads.
  if (edges.size() == 1) {
    std::ranges::for_each(query_.contents.fixed.edges(edges[0]), [&](Slot to) { see(to); });
  }
  return true;
}

std::vector<Candidate> DiverseWalk::nearest(std::size_t k, const SparseSet::Close& close,
                                            std::size_t at_most) {
  for (;;) {
    poll(query_.monitor);
    const auto unsorted = seen_.begin() + static_cast<std::ptrdiff_t>(sorted_);
    std::sort(unsorted, seen_.end());
    std::inplace_merge(seen_.begin(), unsorted, seen_.end());
    sorted_ = seen_.size();

    SparseSet set(close, at_most);
    std::vector<Candidate> chosen;
    for (std::size_t i = 0; i < seen_.size() && chosen.size() < k; ++i) {
      if (set.try_add(seen_[i].slot)) {
        chosen.push_back(seen_[i]);
      }
    }
    if (query_.deadline.interrupts()) {
      return chosen;
    }
    for (const Candidate& item : chosen) {
      expand(item.slot);
    }
    // In place of the paper's first step: any set that nothing can join is large enough.
    std::size_t missing = seen_.size() == sorted_ ? k - chosen.size() : 0;
    for (Slot slot = 0; slot < is_seen_.size() && missing != 0; ++slot) {
      if (!is_seen_[slot] && set.try_add(slot)) {
        see(slot);
        --missing;
      }
    }
    if (seen_.size() == sorted_) {
      return chosen;
    }
  }
}

std::optional<std::vector<Candidate>> DiverseWalk::most_diverse(std::size_t k, double radius,
                                                                const PairDistance& diversity) {
  const Contents& contents = query_.contents;
  const double factor = proven_factor(std::get<ProvablyDiverse>(contents.options.graph));
  const double reach = radius * factor * (contents.vectors.metric == Metric::cosine ? factor : 1);
  // The paper halves the limit for ever if too few items are near. Here it also drops to the widest
  // pair that was found close, since every limit above that fails alike. So it reaches 0.
  for (double limit = kUnrelated;;) {
    double widest = 0;
    const SparseSet::Close close = [&](Slot a, Slot b) {
      ++query_.stats.pair_distances;
      const double apart = diversity(a, b);
      widest = apart < limit ? std::max(widest, apart) : widest;
      return apart < limit;
    };
    std::vector<Candidate> chosen = nearest(k, close, 1);
    if (chosen.size() == k && chosen.back().distance <= reach) {
      return chosen;
    }
    if (limit == 0 || query_.deadline.interrupted()) {
      return std::nullopt;
    }
    limit =
        diversity.of_groups() ? widest : std::min(widest, limit / (diversity.squared() ? 4 : 2));
  }
}

}  // namespace unalike
