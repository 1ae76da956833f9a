#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "store/instant.h"
#include "store/slot.h"
#include "store/strings.h"
#include "store/value_lists.h"
#include "unalike/attributes.h"

namespace unalike {

// A group of PerGroup. Each value is its own, but the spellings of an instant share the first's.
using GroupId = ValueId;
inline constexpr GroupId kNoGroup = kNoValue;

// What a text means in a column of times. Files hold it as it is.
struct TimeEntry {
  enum class Form : std::uint32_t {
    text,     // a string that is no time
    string,   // a string that spells a time
    written,  // a Time with a meaning
    iso,      // a Time without
  };

  std::int64_t seconds = 0;
  std::uint32_t nanoseconds = 0;
  Form form = Form::text;

  [[nodiscard]] bool is_time() const { return form != Form::text; }
  [[nodiscard]] Instant instant() const { return {seconds, nanoseconds}; }
  friend bool operator==(const TimeEntry&, const TimeEntry&) = default;
};

struct PostingsCache;

// One attribute of every item, as ids into a dictionary of its distinct values.
//
// A dictionary entry is the bytes of a string or a time; one byte for a boolean; the float64 values
// of a vector; or for a number 'i' and an int64 if it is whole, else 'f' and a float64. So 2
// and 2.0 are one. A column of times may have a text twice, with different `times`.
struct Column {
  enum class Kind : std::uint8_t { empty, boolean, number, string, vector, time };

  std::string name;
  Kind kind = Kind::empty;
  StringTable dictionary;
  Array<TimeEntry> times;  // in a column of times, one for each entry of the dictionary
  ValueLists values;

  // Shared by the versions of this column in which ids mean the same.
  std::shared_ptr<PostingsCache> postings;
  Array<Slot> updated;  // the slots that got new values since `postings` was made, in that order

  Column();

  [[nodiscard]] std::size_t size() const { return values.size(); }
  [[nodiscard]] std::size_t bytes() const;
  [[nodiscard]] bool holds_text() const { return kind == Kind::string || kind == Kind::time; }

  // Each slot's groups.
  [[nodiscard]] const ValueLists& groups() const { return kind == Kind::time ? groups_ : values; }
  // Distinct; none for a missing value.
  [[nodiscard]] std::span<const GroupId> groups_of(Slot slot) const { return groups().of(slot); }
  [[nodiscard]] bool single_valued() const { return groups().single_valued(); }
  // Includes the groups that no item is in any more.
  [[nodiscard]] std::size_t group_count() const { return dictionary.size() - respellings_; }

  // `row` is for error messages.
  void push_back(const Value& value, std::size_t row);
  // Gives these distinct slots one value each. Leaves earlier copies as they were.
  void update(std::span<const Slot> slots, std::span<const Value> given);
  [[nodiscard]] Value at(Slot slot) const;
  // A column of only these slots, and only their values.
  [[nodiscard]] Column keep(std::span<const Slot> slots) const;
  // The same values without what updates left behind, so that the arrays alone describe them.
  [[nodiscard]] Column tidied() const;
  // Call on a column of times after setting its arrays directly.
  void derive_groups();

  // Appends the ids of a single value of this column's kind. A text may have several.
  void find(const Value& value, std::vector<ValueId>& out) const;
  // Appends the ids of every spelling of an instant.
  void find(Instant instant, std::vector<ValueId>& out) const;
  // The time that is written so, if the column has one and the text does not spell it by itself.
  // Such a time that went out as a plain string, as through JSON, thus comes back in as that time.
  [[nodiscard]] ValueId find_written_time(std::string_view text) const;
  // In a column of numbers: an integer if it is whole, else a float.
  [[nodiscard]] Value number(ValueId id) const;
  // Orders a value of a column of numbers against a number, exactly.
  [[nodiscard]] std::partial_ordering compare(ValueId id, const Value& number) const;

  [[nodiscard]] std::size_t point_dim() const {
    return dictionary.size() == 0 ? 0 : dictionary[0].size() / sizeof(double);
  }
  void read_point(ValueId id, Point& point) const;

 private:
  void take_kind(Kind given, std::size_t row);
  void encode(const Value& value, std::size_t row, ValueLists& out);
  ValueId intern(std::string_view entry);
  ValueId intern_text(std::string_view text);
  ValueId intern_time(std::string_view text, TimeEntry time);
  ValueId add_entry(std::string_view entry);
  void assign_group(ValueId id);
  void push_groups(std::span<const ValueId> own, ValueLists& out) const;
  void drop_postings();

  std::size_t replaced_bytes_ = 0;  // at least what updates left unused in the dictionary

  // These are for a column of times.
  ValueLists groups_;
  Array<GroupId> group_of_value_;
  RowLookup by_instant_;
  std::size_t respellings_ = 0;  // values in the group of an earlier one
};

// Kind::empty for a missing value.
[[nodiscard]] Column::Kind kind_of(const Value& value);
[[nodiscard]] std::string_view kind_name(Column::Kind kind);
// Nothing if its ISO text is malformed.
[[nodiscard]] std::optional<Instant> instant_of(const Time& time);

}  // namespace unalike
