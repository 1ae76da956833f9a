// Maximal marginal relevance, from "The Use of MMR, Diversity-Based Reranking for Reordering
// Documents and Producing Summaries" (Carbonell and Goldstein).
#pragma once

#include "select/feed.h"
#include "store/vectors.h"

namespace unalike {

struct MmrSettings {
  double relevance;
  // How many candidates to choose among; more only when hard rules leave none of them. `unlimited`
  // draws until no unseen item could win.
  std::size_t pool;
  bool ties_by_slot;  // as in a given list; otherwise ties go to the nearer item
};

[[nodiscard]] Selection select_mmr(Feed& feed, std::size_t k, const VectorStore& vectors,
                                   const MmrSettings& settings);

}  // namespace unalike
