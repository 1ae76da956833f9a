#include "stream/stop_condition.h"

#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

StopCondition condition_of_width(std::size_t width, std::size_t k) {
  if (width == 0) {
    fail("a stop rule's width must be at least 1");
  }
  if (width >= k) {
    return {.lead = std::min(width - k, limits::items)};
  }
  return {.share = static_cast<float>(width) / static_cast<float>(k), .narrowest = width};
}

float checked_gamma(double gamma) {
  if (!std::isfinite(gamma) || gamma < 0) {
    fail("a stop rule's gamma must be finite and not negative, but it is ", gamma);
  }
  return static_cast<float>(std::min(gamma, 1e9));
}

}  // namespace

StopCondition stop_condition_of(const StopRule& rule, std::size_t k) {
  if (const auto* beam = std::get_if<Beam>(&rule)) {
    return condition_of_width(beam->width, k);
  }
  if (const auto* hybrid = std::get_if<Hybrid>(&rule)) {
    StopCondition stop = condition_of_width(hybrid->width, k);
    stop.gamma = checked_gamma(hybrid->gamma);
    return stop;
  }
  const auto& adaptive = std::get<Adaptive>(rule);
  if (adaptive.variant != 1 && adaptive.variant != 2) {
    fail("Adaptive's variant must be 1 or 2, but it is ", adaptive.variant);
  }
  return {.gamma = checked_gamma(adaptive.gamma), .from_nearest = adaptive.variant == 2};
}

}  // namespace unalike
