// What a search takes and what it answers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "unalike/attributes.h"
#include "unalike/graphs.h"
#include "unalike/rules.h"
#include "unalike/types.h"

namespace unalike {

struct SearchOptions {
  std::size_t k = 10;
  std::vector<Rule> diversity = {};
  std::optional<Filter> where = {};
  // Ids not to return; unknown ones are ignored. `shown` items also count as chosen for every
  // rule; `exclude` items do not.
  Ids shown = {};
  Ids exclude = {};
  std::optional<StopRule> stop = {};
  bool exact = false;  // use a stream that is in true order
  // The work spent on improving the greedy set, in pair distances and branches. It is counted,
  // not timed, so answers repeat. Infinity runs to the proof.
  std::optional<double> budget = {};
  // Bounds the stream. Without it the greedy set is always finished, at worst in one pass over
  // the data.
  std::size_t max_candidates = unlimited;
  Monitor monitor = {};
  // The best set among those that hold the nearest item that may be returned.
  bool keep_nearest = false;
  // No item farther than this. The answer is the best set within it, and may be short.
  std::optional<double> max_distance = {};
  std::size_t stands_for = 0;  // the most ids in each list of Result::stands_for
  // Seconds for each query. The best valid set so far then comes back, so answers need not repeat.
  std::optional<double> timeout = {};
  // Gives the time in seconds, for `timeout`, on any thread of the search. By default a steady
  // clock.
  std::function<double()> clock = {};
};

enum class Status : std::uint8_t {
  optimal,     // no better set exists, given that the stream was in true order
  feasible,    // k valid items, but the budget or the time ended, or the method is a heuristic
  incomplete,  // fewer than k items, never padded ("short" outside C++)
};

// Why an answer has fewer than k items.
enum class Reason : std::uint8_t {
  exhausted,  // no k items obey the rules
  budget,     // `budget` or `max_candidates` ended the search
  heuristic,  // the method found no more, though a larger set may exist
  timeout,    // `timeout` ended the search
};

struct Stats {
  std::uint64_t distances = 0;        // from the query to an item, on codes or in full
  std::uint64_t exact_distances = 0;  // from the query to an item, at full precision
  std::uint64_t expanded = 0;         // graph nodes whose edges were followed
  std::uint64_t candidates = 0;       // items that the stream handed to the selector
  std::uint64_t pair_distances = 0;   // between two items
  std::uint64_t branches = 0;         // steps of the exact and the local search
};

// What the search of a ProvablyDiverse graph reached. These are findings, not rules.
struct Reached {
  // The greatest C for which no item has more than at_most items, itself included, nearer than C.
  // Different groups are 1 apart. Infinite if there are too few items to crowd each other.
  double diversity = 0;
  double radius = 0;  // the distance of the farthest item from the query
  // The proven bound on that distance, as a multiple of the best set's or of Spread's radius. Under
  // cosine it bounds the square roots of distances. Empty if nothing is proven.
  std::optional<double> factor = {};
};

struct Result {
  Ids ids;  // nearest first, or in the order that an objective picked them
  std::vector<float> distances;
  Status status = Status::optimal;
  std::optional<Reason> reason;  // set for an incomplete answer
  // The sum of distances minus a lower bound on the best sum. Empty for an incomplete answer and
  // for a method with no bound.
  std::optional<double> gap;
  bool exact = false;  // the stream was in true order, so it passed over no nearer item
  Stats stats;
  std::optional<Reached> reached = {};
  // The items' scores, if an outside ranker gave some. `gap` is then in their units: an upper bound
  // on the best sum of scores, minus this one.
  std::optional<std::vector<double>> scores = {};
  // For each item, ids that it kept out by a hard rule, nearest first. No id is in two lists.
  // Present if SearchOptions::stands_for is above 0.
  std::optional<std::vector<Ids>> stands_for = {};
};

// For bindings to other languages: see rules.h. They treat `k`, `monitor` and `clock` apart.
namespace reflection {

const char* describe(SearchOptions& options, auto field) {
  field("diversity", options.diversity);
  field("where", options.where);
  field("shown", options.shown);
  field("exclude", options.exclude);
  field("stop", options.stop);
  field("exact", options.exact);
  field("budget", options.budget);
  field("max_candidates", options.max_candidates);
  field("keep_nearest", options.keep_nearest);
  field("max_distance", options.max_distance);
  field("stands_for", options.stands_for);
  field("timeout", options.timeout);
  return "SearchOptions";
}

}  // namespace reflection
}  // namespace unalike
