#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace unalike {

inline constexpr std::size_t kCacheLine = 64;

// Less is not worth a call of the system.
inline constexpr std::size_t kLeastReleasedBytes = std::size_t{32} << 10;

// What allocate_block does for a small block.
[[nodiscard]] inline std::shared_ptr<void> allocate_on_heap(std::size_t bytes) {
  return {::operator new (bytes, std::align_val_t{kCacheLine}),
          [](void* block) { ::operator delete (block, std::align_val_t{kCacheLine}); }};
}

// Uninitialised and aligned to a cache line. Large blocks ask for huge pages, and take no memory
// until they are written.
[[nodiscard]] std::shared_ptr<void> allocate_block(std::size_t bytes);

// Returns the whole pages in an unused part of a block to the system. A block that the allocator
// has recycled would otherwise keep them resident.
void release_pages(void* start, std::size_t bytes);

}  // namespace unalike
