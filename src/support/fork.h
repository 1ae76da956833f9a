// A forked child has only the thread that forked. These keep it from waiting for the others.
#pragma once

#include <cstddef>
#include <mutex>

namespace unalike {

// A mutex that is never held in a new child, because a fork waits for it. It may be shared with
// other callers: hold it briefly, and never two at once.
[[nodiscard]] std::mutex& fork_safe_mutex();

// Is one greater in a child than in its parent, from the first call of fork_safe_mutex on.
[[nodiscard]] std::size_t fork_count();

}  // namespace unalike
