#include "platform/memory.h"

#include <sys/mman.h>
#include <unistd.h>

#include <new>

namespace unalike {

std::shared_ptr<void> allocate_block(std::size_t bytes) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  if (bytes < kHugePage) {
    return allocate_on_heap(bytes);
  }
  const std::size_t reserved = bytes + kHugePage;
  void* mapping = mmap(nullptr, reserved, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (mapping == MAP_FAILED) {
    throw std::bad_alloc();
  }
  void* start = mapping;
  std::size_t space = reserved;
  std::align(kHugePage, bytes, start, space);
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);  // only advice: a refusal costs speed alone
#endif
  return {start, [mapping, reserved](void* /*block*/) { munmap(mapping, reserved); }};
}

void release_pages(void* start, std::size_t bytes) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (bytes >= kLeastReleasedBytes && std::align(page, page, start, bytes) != nullptr) {
    madvise(start, bytes / page * page, MADV_DONTNEED);
  }
}

}  // namespace unalike
