// Every size limit of the engine. Input past one is refused before any work is done.
// k has no limit: memory is taken for the items found, not for the items asked for.
#pragma once

#include <cstddef>

namespace unalike::limits {

inline constexpr std::size_t dim = 65'536;
inline constexpr std::size_t items = 2'000'000'000;
inline constexpr std::size_t id_bytes = 4'096;
inline constexpr std::size_t attributes = 4'096;
inline constexpr std::size_t attribute_name_bytes = 1'024;
inline constexpr std::size_t attribute_vector_dim = 4'096;
inline constexpr std::size_t filter_depth = 64;
inline constexpr std::size_t filter_conditions = 10'000;
inline constexpr std::size_t rules = 64;
inline constexpr std::size_t graph_degree = 512;
inline constexpr std::size_t build_beam = 100'000;
inline constexpr std::size_t threads = 1'024;
// Squared distances must fit a float32, and so must the inverse of a length under cosine.
inline constexpr double largest_value = 1e15;
inline constexpr double shortest_cosine_vector = 1e-18;

}  // namespace unalike::limits
