// Windows has no forks.
#include "platform/process.h"

#include <algorithm>
#include <bit>
#include <thread>

#include "platform/windows/system.h"

namespace unalike {

std::size_t usable_cores() {
  DWORD_PTR allowed = 0;
  DWORD_PTR present = 0;
  // The masks describe one group of up to 64 cores, so they count only if they narrow it.
  if (GetProcessAffinityMask(GetCurrentProcess(), &allowed, &present) != 0 && allowed != present) {
    return static_cast<std::size_t>(std::max(1, std::popcount(allowed)));
  }
  return std::max(1U, std::thread::hardware_concurrency());
}

std::mutex& fork_safe_mutex() {
  static std::mutex mutex;
  return mutex;
}

std::size_t fork_count() { return 0; }

}  // namespace unalike
