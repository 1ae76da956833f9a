#include "store/vectors.h"

#include "kernels/reference.h"
#include "support/parallel.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

// Finds the cause for a vector whose squared length looked wrong, if there is one.
void inspect_vector(std::span<const float> vector, Metric metric, const std::string& name) {
  for (std::size_t i = 0; i < vector.size(); ++i) {
    if (!std::isfinite(vector[i])) {
      fail(name, " holds ", std::isnan(vector[i]) ? "NaN" : "infinity", " at position ", i);
    }
    if (std::abs(vector[i]) > limits::largest_value) {
      fail(name, " holds ", vector[i], " at position ", i, "; the limit is ",
           limits::largest_value);
    }
  }
  const double length = std::sqrt(reference::dot(vector.data(), vector.data(), vector.size()));
  if (metric == Metric::cosine && length < limits::shortest_cosine_vector) {
    fail(name, length == 0 ? " is a zero vector" : " is almost a zero vector",
         ", which has no direction under the cosine metric");
  }
}

}  // namespace

std::string_view metric_name(Metric metric) {
  if (metric == Metric::l2) {
    return "l2";
  }
  return metric == Metric::cosine ? "cosine" : "ip";
}

void validate_vectors(VectorsView vectors, std::size_t dim, Metric metric, std::string_view what,
                      float* squares) {
  if (vectors.values.empty() && vectors.dim == 0) {
    return;
  }
  if (vectors.dim != dim) {
    fail(what, " row 0 has dimension ", vectors.dim, ", but dimension ", dim, " is expected");
  }
  if (vectors.values.size() % dim != 0) {
    fail(what, " row ", vectors.rows(), " is cut short: dimension ", dim, " is expected");
  }
  const Kernels& math = kernels();
  for (std::size_t row = 0; row < vectors.rows(); ++row) {
    const float* values = vectors.row(row).data();
    const float squared = math.dot(values, values, dim);
    if (squares != nullptr) {
      squares[row] = squared;
    }
    if (!(squared < 1e29F) || (metric == Metric::cosine && squared < 1e-30F)) {
      inspect_vector(vectors.row(row), metric, concat(what, " row ", row));
    }
  }
}

void VectorStore::append(VectorsView vectors, std::size_t threads) {
  float* const values = added.extend(vectors.values.size());
  float* const new_factors = factors.extend(metric == Metric::cosine ? vectors.rows() : 0);
  const auto copy_rows = [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      std::ranges::copy(vectors.row(i), values + i * dim);
      if (metric == Metric::cosine) {
        new_factors[i] = origin(vectors.row(i).data()).factor;
      }
    }
  };
  if (threads == 1) {  // as for callers that append row by row, where the loop's set-up would count
    copy_rows(0, vectors.rows());
    return;
  }
  // Most of the time goes to faulting new pages in, which threads can share.
  constexpr std::size_t kValuesAtOnce = std::size_t{1} << 20;
  parallel_for(vectors.rows(), 1 + kValuesAtOnce / dim, threads, {},
               [&](const Chunk& chunk) { copy_rows(chunk.begin, chunk.end); });
}

float VectorStore::squared_chord(Origin a, Origin b) const {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < dim; ++i) {
    const float difference = a.values[i] * a.factor - b.values[i] * b.factor;
    sum += difference * difference;
  }
  return sum;
}

Origin VectorStore::origin(const float* query) const {
  if (metric != Metric::cosine) {
    return {query, 1};
  }
  return {query, inverse_length(math->dot(query, query, dim))};
}

}  // namespace unalike
