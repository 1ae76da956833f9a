// Rules, stop rules and graphs. Each Python dataclass is converted once, when it is made, and
// carries the result as `_native`.
#pragma once

#include "module.h"
#include "unalike/graphs.h"
#include "unalike/search.h"

namespace unalike::python {

// Takes a `SearchRequest`.
SearchOptions to_search_options(nb::handle request);
GraphOptions to_graph(nb::handle graph);
// (name of the dataclass, its fields)
nb::tuple from_graph(const GraphOptions& graph);

}  // namespace unalike::python
