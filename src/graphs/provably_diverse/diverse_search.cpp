#include "graphs/provably_diverse/diverse_search.h"

#include <algorithm>
#include <unordered_map>

#include "constraints/conflicts.h"
#include "graphs/graph_kind.h"
#include "graphs/provably_diverse/diverse_walk.h"
#include "select/solver/optimal.h"
#include "stream/scan_stream.h"
#include "support/parallel.h"

namespace unalike {
namespace {

std::size_t at_most_of(const Rule& rule) {
  if (const auto* cap = std::get_if<PerGroup>(&rule)) {
    return cap->at_most;
  }
  const auto* apart = std::get_if<Apart>(&rule);
  return apart != nullptr ? apart->at_most : 1;
}

bool fits_graph(const ProvablyDiverse& graph, const Rule& rule) {
  if (const auto* cap = std::get_if<PerGroup>(&rule)) {
    return graph.on == cap->attribute;
  }
  if (const auto* apart = std::get_if<Apart>(&rule)) {
    return graph.on == apart->on &&
           graph.metric.value_or(PointMetric::l2) == apart->metric.value_or(PointMetric::l2);
  }
  const auto* spread = std::get_if<Spread>(&rule);
  return spread != nullptr && spread->radius && graph.on == spread->on;
}

class DiverseSearch final : public Objective {
 public:
  DiverseSearch(const Problem& problem, const Objective& usual)
      : problem_(problem),
        contents_(problem.contents),
        options_(problem.options),
        usual_(usual),
        graph_(std::get<ProvablyDiverse>(contents_.options.graph)),
        rule_(options_.diversity[0]),
        at_most_(at_most_of(rule_)) {
    if (contents_.slots() != 0 && options_.k != 0) {
      diversity_.emplace(contents_);
    }
  }

  Selection select(Feed& feed) const override {
    if (!diversity_) {
      return usual_.select(feed);
    }
    const Query& query = *feed.query();
    if (auto selection = proof_holds(query) ? walk(query) : std::nullopt) {
      return *std::move(selection);
    }
    if (needs_own_objective(rule_)) {
      return spread_by_scan(query, feed.shown().members());
    }
    Selection selection = usual_.select(feed);
    if (std::holds_alternative<Apart>(rule_) && at_most_ > 1) {
      selection.reached = selection_of(query, selection.items).reached;
      selection.exact = feed.exact();
    }
    return selection;
  }

 private:
  [[nodiscard]] bool proof_holds(const Query& query) const;
  // Nothing if the walk finds fewer than k items.
  [[nodiscard]] std::optional<Selection> walk(const Query& query) const;
  [[nodiscard]] std::vector<Candidate> improve(const Query& query,
                                               const std::vector<Candidate>& set,
                                               std::vector<Candidate> seen) const;
  [[nodiscard]] Selection spread_by_scan(const Query& query, std::span<const Slot> shown) const;
  [[nodiscard]] SparseSet::Close closeness(Stats& stats) const;
  [[nodiscard]] Selection selection_of(const Query& query, std::vector<Candidate> items) const;

  const Problem& problem_;
  const Contents& contents_;
  const SearchOptions& options_;
  const Objective& usual_;
  const ProvablyDiverse& graph_;
  const Rule& rule_;
  std::size_t at_most_;
  std::optional<PairDistance> diversity_;  // empty if there is nothing to choose
};

bool DiverseSearch::proof_holds(const Query& query) const {
  const auto* apart = std::get_if<Apart>(&rule_);
  const bool other_method_asked = options_.exact || options_.stop || options_.budget ||
                                  options_.keep_nearest || options_.max_distance ||
                                  options_.stands_for != 0 ||
                                  options_.max_candidates < contents_.slots() ||
                                  (apart != nullptr && apart->method == Method::greedy);
  return !other_method_asked && query.admission.admits_all() &&
         (options_.k - 1) / at_most_ <= (graph_.k - 1) / graph_.at_most;
}

SparseSet::Close DiverseSearch::closeness(Stats& stats) const {
  const auto* apart = std::get_if<Apart>(&rule_);
  const std::shared_ptr<ConflictTest> test =
      apart != nullptr ? apart_test(*apart, contents_)
                       : shared_group_test(*contents_.attributes.find(*graph_.on));
  return [test, &stats](Slot a, Slot b) {
    ++stats.pair_distances;
    return test->conflicts(a, {&b, 1}) != 0;
  };
}

// The walk's set is the greedy one among the items that it saw, so the solver starts from it. It is
// given no item beyond the set's farthest, and so the bound on that distance still holds.
std::vector<Candidate> DiverseSearch::improve(const Query& query, const std::vector<Candidate>& set,
                                              std::vector<Candidate> seen) const {
  ListStream stream(std::move(seen));
  Feed feed({.open = [&]() -> CandidateStream& { return stream; }, .deadline = &query.deadline},
            problem_.constraints.for_one_query(), query.monitor, query.stats);
  std::vector<Candidate> found = select_optimal(feed, options_.k, problem_.budget()).items;
  return found.size() == options_.k ? found : set;  // it is shorter only if the time ran out
}

std::optional<Selection> DiverseSearch::walk(const Query& query) const {
  DiverseWalk walk(query);
  const auto* spread = std::get_if<Spread>(&rule_);
  const auto items = spread != nullptr ? walk.most_diverse(options_.k, *spread->radius, *diversity_)
                                       : walk.nearest(options_.k, closeness(query.stats), at_most_);
  if (!items || items->size() < options_.k) {
    return std::nullopt;
  }
  const bool solve = std::holds_alternative<Apart>(rule_);
  Selection result =
      selection_of(query, solve ? improve(query, *items, walk.seen_up_to(items->back())) : *items);
  if (!query.deadline.interrupted()) {
    result.reached->factor = proven_factor(graph_);
  }
  return result;
}

Selection DiverseSearch::spread_by_scan(const Query& query, std::span<const Slot> shown) const {
  const double farthest =
      std::min(*std::get<Spread>(rule_).radius, options_.max_distance.value_or(kFar));
  const Radius radius(contents_.vectors.metric, farthest, "the radius");
  ScanStream stream(query);
  std::vector<Candidate> items;
  std::vector<Candidate> batch;
  std::uint64_t& pulled = query.stats.candidates;
  bool ended = false;
  while (!ended && pulled < options_.max_candidates) {
    poll(query.monitor);
    const std::size_t count = std::min<std::size_t>(256, options_.max_candidates - pulled);
    batch.clear();
    stream.pull(count, batch);
    pulled += batch.size();
    std::erase_if(batch, [&](Candidate item) { return !radius.holds(item.distance); });
    ended = batch.size() < count;
    items.insert(items.end(), batch.begin(), batch.end());
    if (!ended && query.deadline.interrupts()) {
      break;
    }
  }
  std::unordered_map<Slot, double> distances;
  std::vector<Slot> slots;
  for (const Candidate& item : items) {
    distances[slots.emplace_back(item.slot)] = item.distance;
  }
  std::vector<Slot> given(shown.begin(), shown.end());
  const std::size_t pinned = options_.keep_nearest && !slots.empty() ? 1 : 0;
  given.insert(given.end(), slots.begin(), slots.begin() + static_cast<std::ptrdiff_t>(pinned));
  farthest_first(std::span(slots).subspan(pinned), options_.k - pinned, given, *diversity_);
  items.resize(std::min(options_.k, items.size()));
  for (std::size_t i = 0; i < items.size(); ++i) {
    items[i] = {slots[i], distances[slots[i]]};
  }
  Selection result = selection_of(query, items);
  result.exact = true;
  if (items.size() < options_.k) {
    result.status = Status::incomplete;
    result.reason = ended ? Reason::exhausted : Reason::budget;
  }
  return result;
}

Selection DiverseSearch::selection_of(const Query& query, std::vector<Candidate> items) const {
  Reached reached{.diversity = kUnrelated};
  std::vector<double> gaps;
  for (const Candidate& item : items) {
    poll(query.monitor);
    reached.radius = std::max<double>(reached.radius,
                                      reported_distance(contents_.vectors.metric, item.distance));
    gaps.clear();
    for (const Candidate& other : items) {
      if (other.slot != item.slot) {
        gaps.push_back((*diversity_)(item.slot, other.slot));
      }
    }
    if (gaps.size() >= at_most_) {
      const auto crowding = gaps.begin() + static_cast<std::ptrdiff_t>(at_most_ - 1);
      std::nth_element(gaps.begin(), crowding, gaps.end());
      reached.diversity = std::min(reached.diversity, *crowding);
    }
  }
  return {.items = std::move(items), .status = Status::feasible, .reached = reached};
}

}  // namespace

std::unique_ptr<Objective> diverse_objective(const Problem& problem, const Objective& usual) {
  const auto& graph = std::get<ProvablyDiverse>(problem.contents.options.graph);
  const auto& rules = problem.options.diversity;
  const bool fits = rules.size() == 1 && fits_graph(graph, rules[0]);
  return fits ? std::make_unique<DiverseSearch>(problem, usual) : nullptr;
}

}  // namespace unalike
