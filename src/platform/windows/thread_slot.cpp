#include "platform/thread_slot.h"

#include <system_error>

#include "platform/windows/system.h"

namespace unalike {

ThreadSlot::ThreadSlot(void (*destroy)(void*)) : key_(FlsAlloc(destroy)) {
  if (key_ == FLS_OUT_OF_INDEXES) {
    throw std::system_error(std::make_error_code(std::errc::resource_unavailable_try_again),
                            "cannot keep a value for each thread");
  }
}

void* ThreadSlot::get() const { return FlsGetValue(static_cast<DWORD>(key_)); }
bool ThreadSlot::set(void* value) const {
  return FlsSetValue(static_cast<DWORD>(key_), value) != 0;
}

}  // namespace unalike
