#include "platform/memory.h"

#include <new>

#include "platform/windows/system.h"

namespace unalike {

// Huge pages take a privilege that programs seldom have, so none are asked for.
std::shared_ptr<void> allocate_block(std::size_t bytes) {
  constexpr std::size_t kLargeBlock = std::size_t{2} << 20;
  if (bytes < kLargeBlock) {
    return allocate_on_heap(bytes);
  }
  void* start = VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  if (start == nullptr) {
    throw std::bad_alloc();
  }
  return {start, [](void* block) { VirtualFree(block, 0, MEM_RELEASE); }};
}

void release_pages(void* start, std::size_t bytes) {
  SYSTEM_INFO system{};
  GetSystemInfo(&system);
  const std::size_t page = system.dwPageSize;
  if (bytes >= kLeastReleasedBytes && std::align(page, page, start, bytes) != nullptr) {
    VirtualAlloc(start, bytes / page * page, MEM_RESET, PAGE_READWRITE);
  }
}

}  // namespace unalike
