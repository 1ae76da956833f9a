#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "unalike/types.h"

namespace unalike {

inline void poll(const Monitor& monitor) {
  if (monitor.poll) {
    monitor.poll();
  }
}

// For loops whose steps are too short to poll in each.
inline void poll_now_and_then(const Monitor& monitor, std::size_t step) {
  if (step % 1024 == 0) {
    poll(monitor);
  }
}

inline void report(const Monitor& monitor, std::string_view stage, std::size_t done,
                   std::size_t total) {
  if (monitor.progress) {
    monitor.progress(stage, done, total);
  }
}

// One thread's share of a parallel loop.
struct Chunk {
  std::size_t begin;
  std::size_t end;
  std::size_t worker;      // 0 is the calling thread
  const Monitor& monitor;  // poll it within long steps: it throws once the loop is cancelled
};

// Runs `body` over [0, count) in chunks of `grain`, on every usable core if `threads` is 0. The
// first exception cancels the rest and is rethrown. Threads live only during the call, so a forked
// process inherits none.
void parallel_for(std::size_t count, std::size_t grain, std::size_t threads, const Monitor& monitor,
                  const std::function<void(const Chunk&)>& body);

}  // namespace unalike
