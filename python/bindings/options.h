// Rules, stop rules and graphs. Each Python dataclass is converted once, when it is made, and
// carries the result as `_native`.
#pragma once

#include <vector>

#include "module.h"
#include "unalike/graphs.h"
#include "unalike/rules.h"

namespace unalike::python {

// Takes None, one rule or a list of rules.
std::vector<Rule> to_rules(nb::handle diversity);
StopRule to_stop_rule(nb::handle stop);
GraphOptions to_graph(nb::handle graph);
// (name of the dataclass, its fields)
nb::tuple from_graph(const GraphOptions& graph);

}  // namespace unalike::python
