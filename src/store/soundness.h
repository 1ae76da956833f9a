// Checksums catch accidents, but anyone can compute them. These functions take the parts of an
// index as read from a file, and throw FileFormatError unless they keep every invariant that
// searches and updates rely on. Those named `restore` also fill in what a file leaves out.
#pragma once

#include "store/contents.h"

namespace unalike {

void restore_ids(IdColumn& ids, Tombstones& removed);
void restore_attributes(AttributeTable& table, std::size_t slots);
void restore_codes(CodeStore& codes, std::size_t dim, std::size_t slots);

}  // namespace unalike
