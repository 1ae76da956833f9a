#pragma once

#include "store/attribute_table.h"
#include "store/codes.h"
#include "store/fixed_graph.h"
#include "store/ids.h"
#include "store/layered_graph.h"
#include "store/tombstones.h"
#include "store/vectors.h"
#include "unalike/index.h"

namespace unalike {

// One version of an index: all that a search reads and a file holds. A published version never
// changes. The writer copies it, which shares the arrays, and appends to the copy.
struct Contents {
  IndexOptions options;
  VectorStore vectors;
  CodeStore codes;  // empty for candidates that come from elsewhere
  IdColumn ids;
  AttributeTable attributes;
  Tombstones removed;
  LayeredGraph graph;  // a kind of graph keeps its edges in either of these, or in both
  FixedGraph fixed;

  explicit Contents(IndexOptions settings) : options(std::move(settings)) {
    vectors.dim = options.dim;
    vectors.metric = options.metric;
  }

  [[nodiscard]] std::size_t slots() const { return ids.size(); }
  [[nodiscard]] std::size_t live() const { return slots() - removed.count; }
};

}  // namespace unalike
