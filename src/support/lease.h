#pragma once

#include <memory>

#include "platform/thread_slot.h"

namespace unalike {

// Borrows this thread's spare T, so that its buffers outlive one query. Leases may nest.
template <class T>
class Lease {
 public:
  Lease() : value_(static_cast<T*>(spare().get())) {
    if (value_) {
      spare().set(nullptr);
    } else {
      value_ = std::make_unique<T>();
    }
  }
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() {
    if (spare().get() == nullptr && spare().set(value_.get())) {
      static_cast<void>(value_.release());  // the slot owns it now
    }
  }

  T& operator*() const { return *value_; }
  T* operator->() const { return value_.get(); }

 private:
  static const ThreadSlot& spare() {
    static const ThreadSlot slot([](void* value) { delete static_cast<T*>(value); });
    return slot;
  }

  std::unique_ptr<T> value_;
};

}  // namespace unalike
