#include "support/parallel.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <system_error>
#include <vector>

#include "platform/process.h"

namespace unalike {
namespace {

struct Cancelled : std::exception {};

}  // namespace

void parallel_for(std::size_t count, std::size_t grain, std::size_t threads, const Monitor& monitor,
                  const std::function<void(const Chunk&)>& body) {
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> cancelled = false;
  std::exception_ptr failure;
  const auto guarded = [&](const auto& step) {
    try {
      step();
    } catch (...) {
      if (!cancelled.exchange(true)) {
        failure = std::current_exception();
      }
    }
  };
  const auto work = [&](std::size_t worker) {
    const Monitor own{.poll = [&] {
      if (cancelled.load(std::memory_order_relaxed)) {
        throw Cancelled();
      }
      if (worker == 0) {
        poll(monitor);
      }
    }};
    guarded([&] {
      for (std::size_t begin = 0; (begin = next.fetch_add(grain)) < count;) {
        poll(own);
        body({begin, std::min(begin + grain, count), worker, own});
      }
    });
  };

  const std::size_t chunks = (count + grain - 1) / grain;
  const std::size_t workers =
      chunks <= 1 ? 1 : std::min(threads != 0 ? threads : usable_cores(), chunks);
  std::vector<std::future<void>> others;
  others.reserve(workers - 1);
  for (std::size_t worker = 1; worker < workers; ++worker) {
    try {
      others.push_back(std::async(std::launch::async, work, worker));
    } catch (const std::system_error&) {
      break;  // the threads that did start do all the work
    }
  }
  work(0);
  for (auto& other : others) {
    while (other.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
      if (!cancelled) {
        guarded([&] { poll(monitor); });
      }
    }
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace unalike
