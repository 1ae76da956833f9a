#pragma once

#include <cstddef>
#include <memory>

namespace unalike {

inline constexpr std::size_t kCacheLine = 64;

// Uninitialised and aligned to a cache line. Large blocks ask for huge pages, and take no memory
// until they are written.
[[nodiscard]] std::shared_ptr<void> allocate_block(std::size_t bytes);

// Returns the whole pages in an unused part of a block to the system. A block that the allocator
// has recycled would otherwise keep them resident.
void release_pages(void* start, std::size_t bytes);

}  // namespace unalike
