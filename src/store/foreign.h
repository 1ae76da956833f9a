// For items that belong to the caller, or come from another engine.
#pragma once

#include <cstdint>

#include "store/vectors.h"

namespace unalike {

// What Faiss and others put in the places that they cannot fill.
inline constexpr std::int64_t kPaddingId = -1;

// Fills an empty store without a copy. The vectors must be valid, and must outlive it.
// `squares` are their squared lengths, from validate_vectors.
inline void borrow_vectors(VectorStore& store, VectorsView vectors, const float* squares) {
  store.stored = Array<float>::borrow(vectors.values, nullptr);
  if (store.metric == Metric::cosine) {
    float* factors = store.factors.extend(vectors.rows());
    for (std::size_t row = 0; row < vectors.rows(); ++row) {
      factors[row] = inverse_length(squares[row]);
    }
  }
}

}  // namespace unalike
