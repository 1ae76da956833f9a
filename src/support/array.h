#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

#include "platform/memory.h"

namespace unalike {

inline void prefetch(const void* start, std::size_t bytes) {
  for (std::size_t offset = 0; offset < bytes; offset += kCacheLine) {
    __builtin_prefetch(static_cast<const char*>(start) + offset);
    asm volatile("");  // or GCC may drop a call that only prefetches, as having no effect
  }
}

// An append-only array whose copies share storage. A copy keeps its own size, so it stays valid
// and unchanged while one writer appends to a later copy. This is what makes a snapshot cheap.
template <class T>
class Array {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Array() = default;

  // A view of memory that `owner` keeps alive, such as a mapped file. It is never written.
  static Array borrow(std::span<const T> values, std::shared_ptr<const void> owner) {
    Array array;
    array.owner_ = std::move(owner);
    array.data_ = const_cast<T*>(values.data());
    array.size_ = values.size();
    return array;
  }

  [[nodiscard]] const T* data() const { return data_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::size_t bytes() const { return size_ * sizeof(T); }
  [[nodiscard]] std::span<const T> span() const { return {data_, size_}; }
  const T& operator[](std::size_t i) const { return data_[i]; }
  [[nodiscard]] const T& back() const { return data_[size_ - 1]; }

  // Adds `count` uninitialised elements and returns the first.
  T* extend(std::size_t count) {
    if (count != 0 && size_ + count > capacity_) {
      reallocate(std::max(size_ + count, 2 * size_));
    }
    return data_ + std::exchange(size_, size_ + count);
  }
  void push_back(const T& value) { *extend(1) = value; }
  void append(std::span<const T> values) { std::ranges::copy(values, extend(values.size())); }
  void append(std::size_t count, const T& value) { std::fill_n(extend(count), count, value); }

  // Whether no other copy, on any thread, can still read this storage.
  [[nodiscard]] bool sole_owner() const {
    // Taking a reference orders this thread after the reads of those who dropped theirs.
    return capacity_ != 0 && owner_.use_count() == 1 && std::shared_ptr(owner_) != nullptr;
  }
  // Moves to storage of its own, with room for `capacity` elements.
  void reallocate(std::size_t capacity) {
    capacity = std::max({capacity, size_, std::size_t{1}});
    std::shared_ptr<void> block = allocate_block(capacity * sizeof(T));
    data_ = std::copy_n(data_, size_, static_cast<T*>(block.get())) - size_;
    owner_ = std::move(block);
    capacity_ = capacity;
    if (size_ != 0) {
      release_pages(data_ + size_, (capacity - size_) * sizeof(T));
    }
  }
  // Only for elements that no other copy can see.
  [[nodiscard]] T* mutable_data() { return data_; }

 private:
  std::shared_ptr<const void> owner_;
  T* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;  // 0 when borrowed
};

}  // namespace unalike
