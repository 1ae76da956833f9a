#include "support/fork.h"

#include <pthread.h>

#include <array>
#include <atomic>

#include "support/array.h"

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

std::mutex& fork_safe_mutex() {
  [[maybe_unused]] static const int registered = pthread_atfork(lock_all, unlock_all, enter_child);
  static std::atomic<std::size_t> handed_out = 0;
  return stripes[handed_out++ % stripes.size()].mutex;
}

std::size_t fork_count() { return forks; }

}  // namespace unalike
