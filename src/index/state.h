#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "index/writer.h"
#include "unalike/index.h"

namespace unalike {

// The published version of an index, and the one writer that makes the next.
struct Index::Impl {
  explicit Impl(Contents contents)
      : published_(std::make_shared<const Contents>(std::move(contents))) {}

  [[nodiscard]] std::shared_ptr<const Contents> snapshot() const {
    const std::lock_guard lock(publishing_);
    return published_;
  }

  // Runs change(contents, writer) on a copy, and publishes the copy unless that throws.
  template <class Change>
  void write(const Monitor& monitor, const Change& change) {
    const Turn turn(*this, monitor);
    auto next = std::make_shared<Contents>(*snapshot());
    try {
      change(*next, writer_);
    } catch (...) {
      writer_ = {};
      throw;
    }
    std::shared_ptr<const Contents> old = std::move(next);  // freed outside the lock
    const std::lock_guard lock(publishing_);
    published_.swap(old);
  }

 private:
  // Holds the right to write. Waiting for it can be interrupted.
  class Turn {
   public:
    Turn(Impl& index, const Monitor& monitor);
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn();

   private:
    Impl& index_;
  };

  mutable std::mutex publishing_;  // held only to copy or swap a pointer, or to pass the turn
  std::shared_ptr<const Contents> published_;
  std::condition_variable turn_ended_;
  std::thread::id writing_;  // the thread whose turn it is
  Writer writer_;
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
