#include "store/instant.h"

#include <algorithm>
#include <chrono>

namespace unalike {
namespace {

constexpr std::int64_t kSecondsPerDay = 86'400;
// The calendar repeats every 400 years, which carries std::chrono beyond its year 32767.
constexpr std::int64_t kYearsPerEra = 400;
constexpr std::int64_t kDaysPerEra = 146'097;
constexpr std::size_t kMostYearDigits = 11;
constexpr std::int64_t kMostSeconds = 3'000'000'000'000'000'000;  // its year has 11 digits
constexpr std::size_t kFractionDigits = 9;

// Reads a time from the front of a text. After any mismatch, `finish` gives nothing.
class TimeParser {
 public:
  TimeParser(std::string_view text, bool strict) : rest_(text), strict_(strict) {}

  std::optional<Instant> time() {
    const std::int64_t year = signed_year();
    require(skip(date_separators()));
    const std::int64_t month = field();
    require(skip(date_separators()));
    Instant instant = midnight(year, month, field());
    if (skip("Tt ")) {
      add_time_of_day(instant);
      instant.seconds -= offset();
      if (rest_.size() > 2 && rest_.front() == '[' &&
          rest_.find_first_of("]\n") == rest_.size() - 1) {
        require(rest_.back() == ']');
        rest_ = {};
      }
    }
    return finish(instant);
  }

  std::optional<Instant> period() {
    const std::int64_t year = signed_year();
    const std::int64_t month = skip(date_separators()) && !rest_.empty() ? field() : 1;
    skip(date_separators());
    return finish(midnight(year, month, 1));
  }

 private:
  [[nodiscard]] std::string_view date_separators() const { return strict_ ? "-" : "-/."; }
  [[nodiscard]] std::size_t digits_ahead() const {
    return std::ranges::find_if(rest_, [](char c) { return c < '0' || c > '9'; }) - rest_.begin();
  }
  void require(bool condition) { matched_ = matched_ && condition; }

  bool skip(std::string_view choices) {
    const bool found = !rest_.empty() && choices.find(rest_.front()) != std::string_view::npos;
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  std::int64_t number(std::size_t fewest_digits, std::size_t most_digits) {
    const std::size_t digits = std::min(digits_ahead(), most_digits);
    require(digits >= fewest_digits);
    std::int64_t value = 0;
    for (const char digit : rest_.substr(0, digits)) {
      value = 10 * value + (digit - '0');
    }
    rest_.remove_prefix(digits);
    return value;
  }

  std::int64_t field() { return number(strict_ ? 2 : 1, 2); }

  std::int64_t signed_year() {
    const std::int64_t sign = rest_.starts_with('-') ? -1 : 1;
    return sign * number(4, skip("+-") ? kMostYearDigits : 4);
  }

  Instant midnight(std::int64_t year, std::int64_t month, std::int64_t day) {
    const std::chrono::year_month_day date(std::chrono::year(static_cast<int>(year % kYearsPerEra)),
                                           std::chrono::month(static_cast<unsigned>(month)),
                                           std::chrono::day(static_cast<unsigned>(day)));
    require(date.ok());
    const std::int64_t days = matched_ ? std::chrono::sys_days(date).time_since_epoch().count() : 0;
    return {(days + year / kYearsPerEra * kDaysPerEra) * kSecondsPerDay};
  }

  // Reads hh, hh:mm or hh:mm:ss, with or without the colons, and says how many parts it had.
  std::int64_t clock(int& parts) {
    const bool short_hour = !strict_ && rest_.size() > 1 && rest_[1] == ':';
    const std::int64_t hours = number(short_hour ? 1 : 2, 2);
    require(hours < 24);
    std::int64_t seconds = 3600 * hours;
    for (parts = 1; parts < 3 && (skip(":") || digits_ahead() != 0); ++parts) {
      const std::int64_t part = number(2, 2);
      require(part < 60);
      seconds += parts == 1 ? 60 * part : part;
    }
    return seconds;
  }

  void add_time_of_day(Instant& instant) {
    int parts = 0;
    instant.seconds += clock(parts);
    if (parts == 3 && skip(".,")) {
      const std::size_t digits = digits_ahead();
      instant.nanoseconds = static_cast<std::uint32_t>(number(1, kFractionDigits));
      for (std::size_t place = digits; place < kFractionDigits; ++place) {
        instant.nanoseconds *= 10;
      }
      rest_.remove_prefix(digits_ahead());
    }
  }

  std::int64_t offset() {
    if (!strict_ && skip(" ") && rest_.starts_with("UTC")) {
      rest_.remove_prefix(3);
    }
    const std::int64_t sign = rest_.starts_with('-') ? -1 : 1;
    int parts = 0;
    return !skip("Zz") && skip("+-") ? sign * clock(parts) : 0;
  }

  [[nodiscard]] std::optional<Instant> finish(Instant instant) const {
    return matched_ && rest_.empty() && is_valid(instant) ? std::optional(instant) : std::nullopt;
  }

  std::string_view rest_;
  bool strict_;
  bool matched_ = true;
};

std::string zero_padded(std::int64_t number, std::size_t width) {
  const std::string digits = std::to_string(number);
  return std::string(width - std::min(width, digits.size()), '0') + digits;
}

}  // namespace

std::optional<Instant> parse_iso(std::string_view text) { return TimeParser(text, true).time(); }

std::optional<Instant> parse_year_first(std::string_view text) {
  return TimeParser(text, false).time();
}

std::optional<Instant> parse_period(std::string_view text) {
  return TimeParser(text, false).period();
}

bool is_valid(Instant instant) {
  return instant.seconds >= -kMostSeconds && instant.seconds <= kMostSeconds &&
         instant.nanoseconds < 1'000'000'000;
}

std::string iso_text(Instant instant) {
  const std::int64_t second = (instant.seconds % kSecondsPerDay + kSecondsPerDay) % kSecondsPerDay;
  const std::int64_t days = (instant.seconds - second) / kSecondsPerDay;
  const std::chrono::year_month_day date(
      std::chrono::sys_days{std::chrono::days(days % kDaysPerEra)});
  const std::int64_t year = static_cast<int>(date.year()) + days / kDaysPerEra * kYearsPerEra;
  std::string text = year < 0 ? "-" : year > 9999 ? "+" : "";
  text += zero_padded(year < 0 ? -year : year, text.empty() ? 4 : 6);
  const auto append = [&](char separator, std::int64_t value) {
    text += separator;
    text += zero_padded(value, 2);
  };
  append('-', static_cast<unsigned>(date.month()));
  append('-', static_cast<unsigned>(date.day()));
  append('T', second / 3600);
  append(':', second / 60 % 60);
  append(':', second % 60);
  if (instant.nanoseconds != 0) {
    text += '.';
    text += zero_padded(instant.nanoseconds, kFractionDigits);
    text.erase(text.find_last_not_of('0') + 1);
  }
  return text + "Z";
}

}  // namespace unalike
