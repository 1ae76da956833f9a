// For any graph in which, from every item, an edge leads nearer to every other.
#pragma once

#include "graphs/fixed/distinct_points.h"
#include "graphs/graph_kind.h"

namespace unalike {

[[nodiscard]] std::unique_ptr<CandidateStream> open_navigable_stream(const Query& query,
                                                                     const StopCondition& stop);
[[nodiscard]] std::unique_ptr<CandidateStream> open_exact_navigable_stream(const Query& query);

// The ordered pairs of points for which no edge of the first leads nearer to the second, beyond
// what rounding on another CPU could explain. A navigable graph has none.
[[nodiscard]] std::size_t count_dead_ends(const Contents& contents, const DistinctPoints& distinct,
                                          const Monitor& monitor);
// Throws FileFormatError if there are any.
void check_navigable(const Contents& contents, const Monitor& monitor);

}  // namespace unalike
