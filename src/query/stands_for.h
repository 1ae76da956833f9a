#pragma once

#include <span>
#include <vector>

#include "select/feed.h"

namespace unalike {

// For each item of `answer`, up to `most` items that it keeps out by a hard rule, nearest first.
// The feed must have recorded what it met. Copies of the last results lie beyond them, so it is
// read on for as long as a good share of it is kept out.
[[nodiscard]] std::vector<std::vector<Slot>> kept_out_by(std::span<const Candidate> answer,
                                                         Feed& feed, std::size_t most);

}  // namespace unalike
