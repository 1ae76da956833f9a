// The full vectors in a file. They are most of it and a search reads few, so in a mapped file each
// small block is verified when it is first read.
#pragma once

#include "file/section_reader.h"
#include "file/section_writer.h"
#include "store/vectors.h"

namespace unalike {

void write_vectors(SectionWriter& file, const VectorStore& vectors, const Monitor& monitor);
// `vectors.factors` must be read first.
void read_vectors(SectionReader& file, VectorStore& vectors);
// Checks the sizes, and the values of vectors that no guard will check later.
void require_sound_vectors(const VectorStore& vectors, std::size_t slots);
// Verifies now all that would be verified on first use.
void verify_vectors(const VectorStore& vectors, const Monitor& monitor);

}  // namespace unalike
