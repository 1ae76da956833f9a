#include "platform/thread_slot.h"

#include <pthread.h>

#include <system_error>

namespace unalike {

ThreadSlot::ThreadSlot(void (*destroy)(void*)) {
  pthread_key_t key{};
  if (const int error = pthread_key_create(&key, destroy); error != 0) {
    throw std::system_error(error, std::generic_category(), "cannot keep a value for each thread");
  }
  key_ = key;
}

void* ThreadSlot::get() const { return pthread_getspecific(static_cast<pthread_key_t>(key_)); }

bool ThreadSlot::set(void* value) const {
  return pthread_setspecific(static_cast<pthread_key_t>(key_), value) == 0;
}

}  // namespace unalike
