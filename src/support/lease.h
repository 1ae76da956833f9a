#pragma once

#include <memory>
#include <utility>

namespace unalike {

// Borrows this thread's spare T, so that its buffers outlive one query. Leases may nest.
template <class T>
class Lease {
 public:
  Lease() : value_(spare() ? std::move(spare()) : std::make_unique<T>()) {}
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() { spare() = std::move(value_); }

  T& operator*() const { return *value_; }
  T* operator->() const { return value_.get(); }

 private:
  static std::unique_ptr<T>& spare() {
    thread_local std::unique_ptr<T> value;
    return value;
  }

  std::unique_ptr<T> value_;
};

}  // namespace unalike
