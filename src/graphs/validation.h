// The checks that every kind of graph goes through.
#pragma once

#include "store/contents.h"

namespace unalike {

// These throw std::invalid_argument: for options that are out of range; for options that contradict
// the items; and if the graph cannot take `count` more items.
void validate_graph_options(const IndexOptions& options);
// Both a batch and a file must pass it, so whatever is saved can be opened and compacted.
void validate_fit(const Contents& contents);
void require_room_in_graph(const Contents& contents, std::size_t count);
// Throws it too if the graph does not allow new values of these attributes.
void require_updatable(const Contents& contents, const Attributes& attributes);

// Throws FileFormatError unless the edges are safe to search and to update.
void require_sound_graph(const Contents& contents);
// The same, and also unless every item can be reached and the graph's proofs hold. That can cost as
// much as a build, and no search needs it to be safe, so opening a file leaves it out.
void check_graph(const Contents& contents, const Monitor& monitor);

}  // namespace unalike
