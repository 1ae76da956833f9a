// The graphs that an index can search, and the rules that stop a search.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>

#include "unalike/rules.h"

namespace unalike {

// "Efficient and robust approximate nearest neighbor search using Hierarchical Navigable Small
// World graphs" (Malkov and Yashunin). Takes live updates.
struct Hnsw {
  std::size_t degree = 32;       // edges an item in the bottom layer, at most (twice the paper's M)
  std::size_t build_beam = 128;  // candidates weighed for each new item
};

// One layer with longer edges. With `groups`, each item keeps edges into several groups of that
// attribute, which speeds up PerGroup on it. Takes live updates.
struct Vamana {
  std::size_t degree = 32;
  std::size_t build_beam = 128;
  double alpha = 1.2;  // an edge is blocked by a neighbour that is alpha times nearer to its end
  std::optional<std::string> groups = {};
  std::size_t blockers = 4;  // the different groups that it takes to block an edge
};

// No graph: every search is an exact scan. Takes live updates.
struct Flat {};

// The next four are built once, from the first batch, under l2 or cosine. They take removals, but
// refuse further items. Those with `max_items` take quadratic time, and refuse a larger batch.

// From every item, an edge leads nearer to every other item. With Adaptive or Hybrid a search is
// exact at gamma = 2, and within a factor of 2 / gamma below it.
struct Navigable {
  std::size_t max_items = 50'000;
};

// A labelled monotonic graph: every search is exact, whatever its stop rule. It is complete, at 8
// bytes for each ordered pair of items.
struct Lmg {
  std::size_t max_items = 10'000;
};

// The approximation of Lmg for large sets. It proves nothing.
struct Almg {
  std::size_t degree = 32;      // edges an item that a search always follows, at most
  std::size_t labelled = 10;    // further edges an item, followed where the others lead no further
  std::size_t neighbours = 32;  // in the nearest-neighbour graph that the build starts from
  std::size_t build_beam = 64;
};

// Answers a lone PerGroup, Apart or Spread(radius) on the attribute `on` within a factor of
// (alpha + 1) / (alpha - 1) in distance: see Reached. For all else it serves as Navigable.
struct ProvablyDiverse {
  // Groups (one value an item) or vectors. Without it, diversity is the index's own distance.
  std::optional<std::string> on = {};
  std::optional<PointMetric> metric = {};  // of a vector attribute; l2 by default
  // The proof covers searches whose k / at_most, rounded up, is no greater than it is here.
  std::size_t k = 10;
  std::size_t at_most = 1;
  double alpha = 2;
  std::size_t max_items = 10'000;
};

using GraphOptions = std::variant<Hnsw, Vamana, Flat, Navigable, Lmg, Almg, ProvablyDiverse>;

// Stop when the `width` nearest items seen are all expanded. A search that goes deeper than k
// keeps the same lead of width - k items. A width below k is allowed, and is often enough for a
// large k: the rest come from the items seen, and a deeper search keeps the share width / k.
struct Beam {
  std::size_t width = 64;
};

// Stop when the nearest unexpanded item is beyond (1 + gamma) * d_k or, in variant 2, beyond
// d_1 + gamma * d_k, where d_j is the distance of the j-th nearest item seen.
struct Adaptive {
  double gamma = 0.1;
  int variant = 1;
};

// Stop when the nearest unexpanded item is beyond (1 + gamma) * d_width.
struct Hybrid {
  std::size_t width = 32;
  double gamma = 0.02;
};

using StopRule = std::variant<Beam, Adaptive, Hybrid>;

// For bindings to other languages: see rules.h.
namespace reflection {

const char* describe(Beam& stop, auto field) {
  field("width", stop.width);
  return "Beam";
}

const char* describe(Adaptive& stop, auto field) {
  field("gamma", stop.gamma);
  field("variant", stop.variant);
  return "Adaptive";
}

const char* describe(Hybrid& stop, auto field) {
  field("width", stop.width);
  field("gamma", stop.gamma);
  return "Hybrid";
}

const char* describe(Hnsw& graph, auto field) {
  field("degree", graph.degree);
  field("build_beam", graph.build_beam);
  return "Hnsw";
}

const char* describe(Vamana& graph, auto field) {
  field("degree", graph.degree);
  field("build_beam", graph.build_beam);
  field("alpha", graph.alpha);
  field("groups", graph.groups);
  field("blockers", graph.blockers);
  return "Vamana";
}

const char* describe(Flat& /*graph*/, auto /*field*/) { return "Flat"; }

const char* describe(Navigable& graph, auto field) {
  field("max_items", graph.max_items);
  return "Navigable";
}

const char* describe(Lmg& graph, auto field) {
  field("max_items", graph.max_items);
  return "Lmg";
}

const char* describe(Almg& graph, auto field) {
  field("degree", graph.degree);
  field("labelled", graph.labelled);
  field("neighbours", graph.neighbours);
  field("build_beam", graph.build_beam);
  return "Almg";
}

const char* describe(ProvablyDiverse& graph, auto field) {
  field("on", graph.on);
  field("metric", graph.metric);
  field("k", graph.k);
  field("at_most", graph.at_most);
  field("alpha", graph.alpha);
  field("max_items", graph.max_items);
  return "ProvablyDiverse";
}

}  // namespace reflection
}  // namespace unalike
