#pragma once

#include <memory>

#include "stream/query.h"
#include "stream/reach.h"
#include "stream/stream.h"

namespace unalike {

// The stream over a graph that is built once, which must not be empty. With `exact` it is the
// cheaper of the graph's proof and a scan.
[[nodiscard]] std::unique_ptr<CandidateStream> open_fixed_stream(const Query& query,
                                                                 const Reach& reach, bool exact);

}  // namespace unalike
