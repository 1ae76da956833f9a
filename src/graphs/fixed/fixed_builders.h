// The graphs that are built once, from all the items of an index.
#pragma once

#include "graphs/fixed/distinct_points.h"
#include "store/contents.h"

namespace unalike {

// Throws unless the graph of `contents` can take `count` more items.
void require_room_in_fixed_graph(const Contents& contents, std::size_t count);

// Builds the graph that the options name, if there are items and it is not built yet. The result
// does not depend on the number of threads.
void build_fixed_graph(Contents& contents, const Monitor& monitor);

// Throws FileFormatError unless the graph has the property that its searches rest on.
void check_fixed_graph(const Contents& contents, const Monitor& monitor);

// One file each.
void build_navigable(Contents& contents, const DistinctPoints& distinct, const Monitor& monitor);
void build_lmg(Contents& contents, const DistinctPoints& distinct, const Monitor& monitor);
void build_almg(Contents& contents, const DistinctPoints& distinct, const Monitor& monitor);
void build_provably_diverse(Contents& contents, const DistinctPoints& distinct,
                            const Monitor& monitor);

// The ordered pairs of points for which no edge of the first leads nearer to the second, beyond
// what rounding on another CPU could explain. A navigable graph has none.
[[nodiscard]] std::size_t count_dead_ends(const Contents& contents, const DistinctPoints& distinct,
                                          const Monitor& monitor);

}  // namespace unalike
