#pragma once

#include "file/record.h"
#include "unalike/index.h"

namespace unalike {

// All but the metadata, and the threads, which belong to the machine and not to the file.
[[nodiscard]] Record record_of(const IndexOptions& options);
// Throws FileFormatError for a metric or a graph that it does not know. Ranges are not checked.
[[nodiscard]] IndexOptions options_of(const Record& record);

}  // namespace unalike
