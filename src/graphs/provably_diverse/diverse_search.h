#pragma once

#include "select/objective.h"

namespace unalike {

// See GraphKind::own_objective. It serves a lone rule on what the graph was built for.
[[nodiscard]] std::unique_ptr<Objective> diverse_objective(const Problem& problem,
                                                           const Objective& usual);

}  // namespace unalike
