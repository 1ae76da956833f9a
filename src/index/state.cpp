#include "index/state.h"

#include <chrono>

#include "support/parallel.h"
#include "support/text.h"

namespace unalike {

Index::Impl::Turn::Turn(Impl& index, const Monitor& monitor) : index_(index) {
  const auto free = [&] { return index.writing_ == std::thread::id(); };
  std::unique_lock lock(index.publishing_);
  if (index.writing_ == std::this_thread::get_id()) {
    fail("an index cannot be changed from inside one of its own updates");
  }
  while (!index.turn_ended_.wait_for(lock, std::chrono::milliseconds(20), free)) {
    lock.unlock();
    poll(monitor);
    lock.lock();
  }
  index.writing_ = std::this_thread::get_id();
}

Index::Impl::Turn::~Turn() {
  const std::lock_guard lock(index_.publishing_);
  index_.writing_ = {};
  index_.turn_ended_.notify_one();
}

}  // namespace unalike
