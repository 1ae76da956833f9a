#include "platform/process.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <thread>

#include "platform/memory.h"

namespace unalike {
namespace {

struct alignas(kCacheLine) Stripe {
  std::mutex mutex;
};

std::array<Stripe, 16> stripes;
std::atomic<std::size_t> forks = 0;

void lock_all() {
  for (Stripe& stripe : stripes) {
    stripe.mutex.lock();
  }
}

void unlock_all() {
  for (Stripe& stripe : stripes) {
    stripe.mutex.unlock();
  }
}

void enter_child() {
  ++forks;
  unlock_all();
}

}  // namespace

std::size_t usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    return static_cast<std::size_t>(CPU_COUNT(&allowed));
  }
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

std::mutex& fork_safe_mutex() {
  [[maybe_unused]] static const int registered = pthread_atfork(lock_all, unlock_all, enter_child);
  static std::atomic<std::size_t> handed_out = 0;
  return stripes[handed_out++ % stripes.size()].mutex;
}

std::size_t fork_count() { return forks; }

}  // namespace unalike
