#pragma once

#include <optional>

#include "module.h"
#include "unalike/attributes.h"

namespace unalike::python {

// Parses the dict form of a filter, as in Chroma and Pinecone. None and {} give no filter.
std::optional<Filter> to_filter(nb::handle where);

}  // namespace unalike::python
