#include "graphs/provably_diverse/diverse_search.h"

#include <algorithm>
#include <unordered_map>

#include "constraints/conflicts.h"
#include "graphs/provably_diverse/diverse_walk.h"
#include "stream/scan_stream.h"
#include "support/parallel.h"
#include "support/text.h"

namespace unalike {
namespace {

std::size_t at_most_of(const Rule& rule) {
  if (const auto* cap = std::get_if<PerGroup>(&rule)) {
    return cap->at_most;
  }
  const auto* apart = std::get_if<Apart>(&rule);
  return apart != nullptr ? apart->at_most : 1;
}

bool only_diverse_graph_serves(const Rule& rule) {
  if (const auto* spread = std::get_if<Spread>(&rule)) {
    return spread->on.has_value();
  }
  return std::holds_alternative<Apart>(rule) && at_most_of(rule) != 1;
}

bool fits_graph(const Contents& contents, const SearchOptions& options) {
  const auto* graph = std::get_if<ProvablyDiverse>(&contents.options.graph);
  if (graph == nullptr || options.diversity.size() != 1) {
    return false;
  }
  const Rule& rule = options.diversity[0];
  if (const auto* cap = std::get_if<PerGroup>(&rule)) {
    return graph->on == cap->attribute;
  }
  if (const auto* apart = std::get_if<Apart>(&rule)) {
    return graph->on == apart->on &&
           graph->metric.value_or(PointMetric::l2) == apart->metric.value_or(PointMetric::l2);
  }
  const auto* spread = std::get_if<Spread>(&rule);
  return spread != nullptr && spread->radius && graph->on == spread->on;
}

}  // namespace

void require_diverse_graph(const Contents& contents, const SearchOptions& options) {
  for (const Rule& rule : options.diversity) {
    const bool apart = std::holds_alternative<Apart>(rule);
    if (apart && at_most_of(rule) == 0) {
      fail("Apart's at_most must be at least 1");
    }
    if (only_diverse_graph_serves(rule) && !fits_graph(contents, options)) {
      fail(apart ? "Apart with an at_most above 1 takes" : "Spread with `on` takes a radius,",
           " an index whose graph is ProvablyDiverse with the same `on`",
           apart ? " and metric" : "", ", and no other rule");
    }
  }
}

DiverseSearch::DiverseSearch(const Contents& contents, const SearchOptions& options)
    : contents_(contents),
      options_(options),
      graph_(std::get<ProvablyDiverse>(contents.options.graph)),
      rule_(options.diversity[0]),
      at_most_(at_most_of(rule_)),
      diversity_(contents) {}

std::optional<DiverseSearch> DiverseSearch::of(const Contents& contents,
                                               const SearchOptions& options) {
  if (contents.slots() == 0 || options.k == 0 || !fits_graph(contents, options)) {
    return std::nullopt;
  }
  return DiverseSearch(contents, options);
}

bool DiverseSearch::proof_holds(const Query& query) const {
  const auto* apart = std::get_if<Apart>(&rule_);
  const bool other_method_asked = options_.exact || options_.stop || options_.budget ||
                                  options_.max_candidates < contents_.slots() ||
                                  (apart != nullptr && apart->method == Method::greedy);
  return !other_method_asked && query.admission.admits_all() &&
         (options_.k - 1) / at_most_ <= (graph_.k - 1) / graph_.at_most;
}

std::optional<Result> DiverseSearch::answer(const Query& query, std::span<const Slot> shown) const {
  std::optional<Result> result = proof_holds(query) ? walk(query) : std::nullopt;
  if (!result && only_diverse_graph_serves(rule_)) {
    result = scan(query, shown);
  }
  return result;
}

std::function<bool(Slot, Slot)> DiverseSearch::closeness(Stats& stats) const {
  const auto* apart = std::get_if<Apart>(&rule_);
  const std::shared_ptr<ConflictTest> test =
      apart != nullptr ? apart_test(*apart, contents_)
                       : shared_label_test(*contents_.attributes.find(*graph_.on));
  return [test, &stats](Slot a, Slot b) {
    ++stats.pair_distances;
    return test->conflicts(a, {&b, 1}) != 0;
  };
}

std::optional<Result> DiverseSearch::walk(const Query& query) const {
  DiverseWalk walk(query);
  const auto* spread = std::get_if<Spread>(&rule_);
  const auto items = spread != nullptr ? walk.most_diverse(options_.k, *spread->radius, diversity_)
                                       : walk.nearest(options_.k, closeness(query.stats), at_most_);
  if (!items || items->size() < options_.k) {
    return std::nullopt;
  }
  Result result = result_of(query, *items);
  result.reached->factor = proven_factor(graph_);
  return result;
}

Result DiverseSearch::scan(const Query& query, std::span<const Slot> shown) const {
  const auto* spread = std::get_if<Spread>(&rule_);
  const SparseSet::Close close =
      spread != nullptr ? [](Slot, Slot) { return false; } : closeness(query.stats);
  SparseSet set(close, at_most_, shown);
  ScanStream stream(query);
  std::vector<Candidate> items;
  std::vector<Candidate> batch;
  std::uint64_t& pulled = query.stats.candidates;
  bool ended = false;
  const std::size_t wanted = spread != nullptr ? unlimited : options_.k;
  while (!ended && items.size() < wanted && pulled < options_.max_candidates) {
    poll(query.monitor);
    const std::size_t count = std::min<std::size_t>(256, options_.max_candidates - pulled);
    batch.clear();
    stream.pull(count, batch);
    pulled += batch.size();
    if (spread != nullptr) {
      std::erase_if(batch, [&](Candidate item) { return !(item.distance <= *spread->radius); });
    }
    ended = batch.size() < count;
    for (const Candidate& item : batch) {
      if (items.size() < wanted && (spread != nullptr || set.try_add(item.slot))) {
        items.push_back(item);
      }
    }
  }
  if (spread != nullptr) {
    std::unordered_map<Slot, float> distances;
    std::vector<Slot> slots;
    for (const Candidate& item : items) {
      distances[slots.emplace_back(item.slot)] = item.distance;
    }
    farthest_first(slots, options_.k, shown, diversity_);
    items.resize(std::min(options_.k, items.size()));
    for (std::size_t i = 0; i < items.size(); ++i) {
      items[i] = {slots[i], distances[slots[i]]};
    }
  }
  Result result = result_of(query, items);
  result.exact = true;
  if (items.size() < options_.k) {
    const bool took_all = spread != nullptr || items.size() == pulled;
    result.status = Status::incomplete;
    result.reason = !ended ? Reason::budget : (took_all ? Reason::exhausted : Reason::heuristic);
  }
  return result;
}

Result DiverseSearch::result_of(const Query& query, std::span<const Candidate> items) const {
  Result result;
  result.status = Status::feasible;
  result.stats = query.stats;
  Reached& reached = result.reached.emplace(Reached{.diversity = kUnrelated});
  std::vector<Slot> slots;
  std::vector<double> gaps;
  for (const Candidate& item : items) {
    poll(query.monitor);
    slots.push_back(item.slot);
    result.distances.push_back(item.distance);
    reached.radius = std::max<double>(reached.radius, item.distance);
    gaps.clear();
    for (const Candidate& other : items) {
      if (other.slot != item.slot) {
        gaps.push_back(diversity_(item.slot, other.slot));
      }
    }
    if (gaps.size() >= at_most_) {
      const auto crowding = gaps.begin() + static_cast<std::ptrdiff_t>(at_most_ - 1);
      std::nth_element(gaps.begin(), crowding, gaps.end());
      reached.diversity = std::min(reached.diversity, *crowding);
    }
  }
  result.ids = contents_.ids.at(slots);
  return result;
}

}  // namespace unalike
