#pragma once

#include <cstddef>
#include <mutex>

namespace unalike {

// The cores that this process may run on; at least 1.
[[nodiscard]] std::size_t usable_cores();

// A mutex that is never held in a forked child, because a fork waits for it. It may be shared with
// other callers: hold it briefly, and never two at once.
[[nodiscard]] std::mutex& fork_safe_mutex();

// Is one greater in a child than in its parent, from the first call of fork_safe_mutex on.
[[nodiscard]] std::size_t fork_count();

}  // namespace unalike
