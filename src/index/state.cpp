#include "index/state.h"

#include <chrono>

#include "platform/process.h"
#include "support/parallel.h"
#include "support/text.h"

namespace unalike {

Index::Impl::Impl(Contents contents)
    : publishing_(fork_safe_mutex()),
      published_(std::make_shared<const Contents>(std::move(contents))) {}

Index::Impl::~Impl() { abandon_desk_if_forked(); }

// The threads at the desk did not come along. They may have left it half changed, so that it
// cannot even be destroyed. The published version is whole.
void Index::Impl::abandon_desk_if_forked() {
  if (desk_ && desk_->threads != 0 && desk_->forks != fork_count()) {
    [[maybe_unused]] const Desk* leaked = desk_.release();
  }
}

Index::Impl::Turn::Turn(Impl& index, const Monitor& monitor) : mutex_(index.publishing_) {
  std::unique_lock lock(mutex_);
  index.abandon_desk_if_forked();
  if (!index.desk_) {
    index.desk_ = std::make_unique<Desk>();
  }
  desk_ = index.desk_.get();
  if (desk_->writing == std::this_thread::get_id()) {
    fail("an index cannot be changed from inside one of its own updates");
  }
  desk_->forks = fork_count();
  ++desk_->threads;
  const auto free = [&] { return desk_->writing == std::thread::id(); };
  while (!desk_->turn_ended.wait_for(lock, std::chrono::milliseconds(20), free)) {
    lock.unlock();
    try {
      poll(monitor);
    } catch (...) {
      lock.lock();
      --desk_->threads;
      throw;
    }
    lock.lock();
  }
  desk_->writing = std::this_thread::get_id();
}

Index::Impl::Turn::~Turn() {
  const std::lock_guard lock(mutex_);
  desk_->writing = {};
  --desk_->threads;
  if (desk_->forks == fork_count()) {  // else those that waited are gone
    desk_->turn_ended.notify_one();
  }
}

}  // namespace unalike
