#include "index/state.h"

#include <chrono>

#include "platform/process.h"
#include "support/parallel.h"
#include "support/text.h"

namespace unalike {

Index::Impl::Impl(Contents contents)
    : publishing_(fork_safe_mutex()),
      published_(std::make_shared<const Contents>(std::move(contents))) {}

Index::Impl::~Impl() { abandon_queue_if_forked(); }

// A forked child lacks the threads in the queue. They may have left it half changed, so that it
// cannot even be destroyed. The published version is whole.
void Index::Impl::abandon_queue_if_forked() {
  if (queue_ && queue_->threads != 0 && queue_->forks != fork_count()) {
    [[maybe_unused]] const WriteQueue* leaked = queue_.release();
  }
}

Index::Impl::WriteLock::WriteLock(Impl& index, const Monitor& monitor) : mutex_(index.publishing_) {
  std::unique_lock lock(mutex_);
  index.abandon_queue_if_forked();
  if (!index.queue_) {
    index.queue_ = std::make_unique<WriteQueue>();
  }
  queue_ = index.queue_.get();
  if (queue_->writing == std::this_thread::get_id()) {
    fail("an index cannot be changed from inside one of its own updates");
  }
  queue_->forks = fork_count();
  ++queue_->threads;
  const auto free = [&] { return queue_->writing == std::thread::id(); };
  while (!queue_->released.wait_for(lock, std::chrono::milliseconds(20), free)) {
    lock.unlock();
    try {
      poll(monitor);
    } catch (...) {
      lock.lock();
      --queue_->threads;
      throw;
    }
    lock.lock();
  }
  queue_->writing = std::this_thread::get_id();
}

Index::Impl::WriteLock::~WriteLock() {
  const std::lock_guard lock(mutex_);
  queue_->writing = {};
  --queue_->threads;
  if (queue_->forks == fork_count()) {  // else those that waited are gone
    queue_->released.notify_one();
  }
}

}  // namespace unalike
