// The graphs that an index can search, and the rules that stop a search.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>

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

using GraphOptions = std::variant<Hnsw, Vamana, Flat>;

// Stop when the `width` nearest items seen are all expanded. A search that goes deeper than k
// keeps the same lead of width - k items.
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

}  // namespace unalike
