#pragma once

#include "unalike/index.h"

namespace unalike {

// Throws std::invalid_argument, naming the option that is out of range.
void validate_options(const IndexOptions& options);
void validate_threads(std::size_t threads);

}  // namespace unalike
