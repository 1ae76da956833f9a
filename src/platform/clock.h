#pragma once

#include <chrono>

namespace unalike {

using Clock = std::chrono::steady_clock;  // it never goes back

}  // namespace unalike
