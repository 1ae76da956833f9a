// An index as the sections of a file.
#pragma once

#include "file/section_reader.h"
#include "file/section_writer.h"
#include "store/contents.h"

namespace unalike {

inline constexpr std::string_view kIndexContent = "index";

// `contents` must outlive the result. Vectors that are still in a mapped file are verified first,
// so that damage never gets a fresh checksum.
// The attributes must be as AttributeTable::tidied leaves them.
[[nodiscard]] SectionWriter write_index(const Contents& contents, const Monitor& monitor);

// The two steps of reading. Between them the caller checks the ranges of the options.
[[nodiscard]] IndexOptions read_index_options(SectionReader& file);
// Whatever the file holds, the result is safe to search and to update, or FileFormatError is
// thrown. Mapped vectors are verified when first read, and may throw it then.
[[nodiscard]] Contents read_index(SectionReader& file, const IndexOptions& options);

}  // namespace unalike
