#pragma once

#include "store/contents.h"
#include "unalike/index.h"

namespace unalike {

// Throws std::invalid_argument, naming the option that is out of range.
void validate_options(const IndexOptions& options);
void validate_threads(std::size_t threads);

// Throws std::invalid_argument if the graph's options contradict the items. Both a batch and a file
// must pass it, so whatever can be saved can be opened, and whatever opens can be compacted.
void validate_fit(const Contents& contents);

}  // namespace unalike
