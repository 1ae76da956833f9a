#pragma once

#include <cstdint>

namespace unalike {

// A pointer of each thread's own, which is destroyed when that thread ends. A thread_local object
// cannot serve: MinGW frees its storage before it runs its destructor. A slot is never given back,
// so it should be static.
class ThreadSlot {
 public:
  // `destroy` is not called for a null pointer. Throws std::system_error if no slot is left.
  explicit ThreadSlot(void (*destroy)(void*));

  [[nodiscard]] void* get() const;
  // False if there is no memory to hold it.
  bool set(void* value) const;

 private:
  std::uintptr_t key_;
};

}  // namespace unalike
