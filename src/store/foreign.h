// For items that belong to the caller, or come from another engine.
#pragma once

#include <cstdint>

#include "store/vectors.h"

namespace unalike {

// What Faiss and others put in the places that they cannot fill.
inline constexpr std::int64_t kPaddingId = -1;

// Fills an empty store without a copy. The vectors must be valid, and must outlive it.
inline void borrow_vectors(VectorStore& store, VectorsView vectors) {
  store.stored = Array<float>::borrow(vectors.values, nullptr);
  if (store.metric == Metric::cosine) {
    float* factors = store.factors.extend(vectors.rows());
    for (std::size_t row = 0; row < vectors.rows(); ++row) {
      factors[row] = store.origin(vectors.row(row).data()).factor;
    }
  }
}

}  // namespace unalike
