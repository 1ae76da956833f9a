// Points in time, to and from text, in the proleptic Gregorian calendar without leap seconds.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace unalike {

struct Instant {
  std::int64_t seconds = 0;  // since the start of 1970 in UTC
  std::uint32_t nanoseconds = 0;

  friend auto operator<=>(const Instant&, const Instant&) = default;
};

// A date in ISO 8601 with hyphens, then perhaps a time of day, an offset and a zone's name in
// brackets. The offset alone decides; none means UTC. A year outside 0 to 9999 has a sign.
[[nodiscard]] std::optional<Instant> parse_iso(std::string_view text);
// Also takes the other spellings that begin with the year, such as "2024/3/17 8:30 +0100".
[[nodiscard]] std::optional<Instant> parse_year_first(std::string_view text);
// The start of a year or a month, such as "2024" or "2024-06".
[[nodiscard]] std::optional<Instant> parse_period(std::string_view text);

// Whether some text spells it.
[[nodiscard]] bool is_valid(Instant instant);
// In UTC. The instant must be valid.
[[nodiscard]] std::string iso_text(Instant instant);

}  // namespace unalike
