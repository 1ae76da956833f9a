#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "index/writer.h"
#include "unalike/index.h"

namespace unalike {

// The published version of an index, and the one writer that makes the next.
// A child process may go on using it, whatever other threads were doing at the fork.
struct Index::Impl {
  explicit Impl(Contents contents);
  Impl(const Impl&) = delete;
  Impl& operator=(const Impl&) = delete;
  ~Impl();

  [[nodiscard]] std::shared_ptr<const Contents> snapshot() const {
    const std::lock_guard lock(publishing_);
    return published_;
  }

  // Runs change(contents, writer) on a copy, and publishes the copy unless that throws.
  template <class Change>
  void write(const Monitor& monitor, const Change& change) {
    const WriteLock writing(*this, monitor);
    auto next = std::make_shared<Contents>(*snapshot());
    try {
      change(*next, writing.writer());
    } catch (...) {
      writing.writer() = Writer();
      throw;
    }
    std::shared_ptr<const Contents> old = std::move(next);  // freed outside the lock
    const std::lock_guard lock(publishing_);
    published_.swap(old);
  }

 private:
  // The writer, and the threads that queue for it.
  struct WriteQueue {
    Writer writer;
    std::condition_variable released;
    std::thread::id writing;  // the thread that holds the lock
    std::size_t threads = 0;  // writing or waiting
    std::size_t forks = 0;    // fork_count() when a thread last joined
  };

  // Holds the right to write. Waiting for it can be interrupted.
  class WriteLock {
   public:
    WriteLock(Impl& index, const Monitor& monitor);
    WriteLock(const WriteLock&) = delete;
    WriteLock& operator=(const WriteLock&) = delete;
    ~WriteLock();

    [[nodiscard]] Writer& writer() const { return queue_->writer; }

   private:
    std::mutex& mutex_;
    WriteQueue* queue_;
  };

  void abandon_queue_if_forked();

  std::mutex& publishing_;  // held only to copy or swap a pointer, or to update queue_
  std::shared_ptr<const Contents> published_;
  std::unique_ptr<WriteQueue> queue_;  // made by the first write
};

// For the parts of the library, outside Index, that work on an index.
struct IndexAccess {
  static std::shared_ptr<const Contents> snapshot(const Index& index) {
    return index.impl_->snapshot();
  }
  static Index adopt(Contents contents) {
    return Index(std::make_unique<Index::Impl>(std::move(contents)));
  }
};

}  // namespace unalike
