#include "store/column.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <unordered_set>
#include <vector>

#include "store/postings.h"
#include "support/text.h"
#include "unalike/limits.h"
#include "unalike/types.h"

namespace unalike {
namespace {

template <class T>
std::string tagged_entry(char tag, T number) {
  std::string entry(1 + sizeof number, tag);
  std::memcpy(&entry[1], &number, sizeof number);
  return entry;
}

template <class T>
T untagged(std::string_view entry) {
  T number;
  std::memcpy(&number, &entry[1], sizeof number);
  return number;
}

std::string entry_of(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    return *text;
  }
  if (const auto* time = std::get_if<Time>(&value)) {
    return *time;
  }
  if (const auto* whole = std::get_if<std::int64_t>(&value)) {
    return tagged_entry('i', *whole);
  }
  if (const auto* real = std::get_if<double>(&value)) {
    const bool whole = *real >= -0x1p63 && *real < 0x1p63 && std::floor(*real) == *real;
    return whole ? tagged_entry('i', static_cast<std::int64_t>(*real)) : tagged_entry('f', *real);
  }
  if (const auto* point = std::get_if<Point>(&value)) {
    return {reinterpret_cast<const char*>(point->data()), point->size() * sizeof(double)};
  }
  return {std::get<bool>(value) ? '\1' : '\0'};
}

// Exact, where converting the integer would round it.
std::partial_ordering compare_mixed(std::int64_t whole, double real) {
  const auto rounded = static_cast<double>(whole);
  if (rounded != real) {
    return rounded <=> real;
  }
  return real >= 0x1p63 ? std::partial_ordering::less : whole <=> static_cast<std::int64_t>(real);
}

void validate_point(const Column& column, const Point& point, std::size_t row) {
  if (point.size() > limits::attribute_vector_dim) {
    fail("attribute '", column.name, "' has a vector of ", point.size(), " values in row ", row,
         "; the limit is ", limits::attribute_vector_dim);
  }
  if (column.point_dim() != 0 && point.size() != column.point_dim()) {
    fail("attribute '", column.name, "' holds vectors of dimension ", column.point_dim(),
         ", but row ", row, " has dimension ", point.size());
  }
  if (!std::ranges::all_of(point, [](double x) { return std::abs(x) <= limits::largest_value; })) {
    fail("attribute '", column.name, "' holds NaN, infinity or a value above ",
         limits::largest_value, " in row ", row);
  }
}

std::uint64_t hash_of(Instant instant) {
  return static_cast<std::uint64_t>(instant.seconds) * 1'000'000'007 + instant.nanoseconds;
}

TimeEntry meaning_of(std::string_view text) {
  const std::optional<Instant> instant = parse_year_first(text);
  return instant ? TimeEntry{instant->seconds, instant->nanoseconds, TimeEntry::Form::string}
                 : TimeEntry{};
}

// The first entry that is `text` and `wanted`, or kNoValue. A look-up meets them in no fixed order.
template <class Wanted>
ValueId first_entry(const StringTable& dictionary, std::string_view text, const Wanted& wanted) {
  ValueId first = kNoValue;
  dictionary.for_each(text, [&](ValueId id) { first = wanted(id) ? std::min(first, id) : first; });
  return first;
}

}  // namespace

Column::Kind kind_of(const Value& value) {
  using Kind = Column::Kind;
  if (const auto* real = std::get_if<double>(&value)) {
    return std::isnan(*real) ? Kind::empty : Kind::number;
  }
  if (const auto* tags = std::get_if<Tags>(&value)) {
    return tags->empty() ? Kind::empty : Kind::string;
  }
  if (const auto* point = std::get_if<Point>(&value)) {
    return point->empty() ? Kind::empty : Kind::vector;
  }
  if (std::holds_alternative<std::int64_t>(value)) {
    return Kind::number;
  }
  if (std::holds_alternative<std::string>(value)) {
    return Kind::string;
  }
  if (std::holds_alternative<Time>(value)) {
    return Kind::time;
  }
  return std::holds_alternative<bool>(value) ? Kind::boolean : Kind::empty;
}

std::string_view kind_name(Column::Kind kind) {
  constexpr std::array kNames{"empty", "boolean", "number", "string", "vector", "time"};
  return kNames.at(static_cast<std::size_t>(kind));
}

std::optional<Instant> instant_of(const Time& time) {
  return parse_iso(time.meaning.empty() ? std::string_view(time) : time.meaning);
}

Column::Column() { drop_postings(); }

void Column::drop_postings() {
  postings = std::make_shared<PostingsCache>();
  updated = {};
}

std::size_t Column::bytes() const {
  return dictionary.bytes() + times.bytes() + values.bytes() + updated.bytes() + groups_.bytes() +
         group_of_value_.bytes() + by_instant_.bytes();
}

ValueId Column::add_entry(std::string_view entry) {
  if (dictionary.size() >= limits::items) {
    fail("attribute '", name, "' has more than ", limits::items, " distinct values");
  }
  dictionary.push_back(entry);
  return static_cast<ValueId>(dictionary.size() - 1);
}

ValueId Column::intern(std::string_view entry) {
  const ValueId known = dictionary.find(entry);
  return known != kNoValue ? known : add_entry(entry);
}

ValueId Column::intern_time(std::string_view text, TimeEntry time) {
  ValueId id = dictionary.find(text, [&](ValueId known) { return times[known] == time; });
  if (id == kNoValue) {
    id = add_entry(text);
    times.push_back(time);
    assign_group(id);
  }
  return id;
}

ValueId Column::intern_text(std::string_view text) {
  if (kind != Kind::time) {
    return intern(text);
  }
  const ValueId written = find_written_time(text);
  return written != kNoValue ? written : intern_time(text, meaning_of(text));
}

ValueId Column::find_written_time(std::string_view text) const {
  if (kind != Kind::time || parse_year_first(text)) {
    return kNoValue;
  }
  return first_entry(dictionary, text, [&](ValueId id) { return times[id].is_time(); });
}

// A string that was not known to be a time is in one group with the time that is written so.
void Column::assign_group(ValueId id) {
  const TimeEntry& time = times[id];
  ValueId peer = kNoValue;
  if (time.is_time()) {
    peer = by_instant_.find(hash_of(time.instant()), id, [&](ValueId other) {
      return times[other].is_time() && times[other].instant() == time.instant();
    });
  }
  if (peer == kNoValue) {
    peer = first_entry(dictionary, dictionary[id], [&](ValueId other) {
      return other < id && times[other].is_time() != time.is_time();
    });
  }
  const GroupId group = peer == kNoValue ? id : group_of_value_[peer];
  group_of_value_.push_back(group);
  respellings_ += group == id ? 0 : 1;
  by_instant_.add(id, id + 1, [&](std::size_t row) {
    return times[row].is_time() ? hash_of(times[row].instant()) : row;
  });
}

void Column::push_groups(std::span<const ValueId> own, ValueLists& out) const {
  if (own.size() <= 1) {
    out.push_back(own.empty() ? own : group_of_value_.span().subspan(own[0], 1), false);
    return;
  }
  std::vector<GroupId> groups;
  std::unordered_set<GroupId> seen;
  for (const ValueId id : own) {
    if (seen.insert(group_of_value_[id]).second) {
      groups.push_back(group_of_value_[id]);
    }
  }
  out.push_back(groups, false);
}

void Column::derive_groups() {
  for (ValueId id = 0; id < dictionary.size(); ++id) {
    assign_group(id);
  }
  for (Slot slot = 0; slot < size(); ++slot) {
    push_groups(values.of(slot), groups_);
  }
}

void Column::take_kind(Kind given, std::size_t row) {
  if (given == kind || given == Kind::empty || (kind == Kind::time && given == Kind::string)) {
    return;
  }
  if (kind != Kind::empty && (kind != Kind::string || given != Kind::time)) {
    fail<TypeError>("attribute '", name, "' holds ", kind_name(kind), "s, but row ", row, " has a ",
                    kind_name(given));
  }
  kind = given;
  drop_postings();
  if (kind == Kind::time) {
    for (ValueId id = 0; id < dictionary.size(); ++id) {
      times.push_back(meaning_of(dictionary[id]));
    }
    derive_groups();
  }
}

// Appends a row to `out`, and what is new of the value to the dictionary.
void Column::encode(const Value& value, std::size_t row, ValueLists& out) {
  const Kind given = kind_of(value);
  take_kind(given, row);
  if (given == Kind::empty) {
    out.push_back({}, std::holds_alternative<Tags>(value));
    return;
  }
  if (const auto* tags = std::get_if<Tags>(&value)) {
    std::vector<ValueId> own;
    std::unordered_set<ValueId> seen;
    for (const std::string& tag : *tags) {
      if (const ValueId id = intern_text(tag); seen.insert(id).second) {
        own.push_back(id);
      }
    }
    out.push_back(own, true);
    return;
  }
  ValueId id = kNoValue;
  if (const auto* text = std::get_if<std::string>(&value)) {
    id = intern_text(*text);
  } else if (const auto* time = std::get_if<Time>(&value)) {
    const std::optional<Instant> instant = instant_of(*time);
    if (!instant) {
      fail("attribute '", name, "' has a time in row ", row, " that is not valid ISO 8601: '",
           time->meaning.empty() ? std::string_view(*time) : time->meaning, "'");
    }
    const auto form = time->meaning.empty() ? TimeEntry::Form::iso : TimeEntry::Form::written;
    id = intern_time(*time, {instant->seconds, instant->nanoseconds, form});
  } else {
    if (const auto* point = std::get_if<Point>(&value)) {
      validate_point(*this, *point, row);
    }
    id = intern(entry_of(value));
  }
  out.push_back({&id, 1}, std::holds_alternative<double>(value));
}

void Column::push_back(const Value& value, std::size_t row) {
  encode(value, row, values);
  if (kind == Kind::time) {
    push_groups(values.of(static_cast<Slot>(size() - 1)), groups_);
  }
}

void Column::update(std::span<const Slot> slots, std::span<const Value> given) {
  constexpr std::size_t kBytesPerEntry = 16;  // its end, and its cells in the look-up
  ValueLists rows;
  for (std::size_t row = 0; row < slots.size(); ++row) {
    encode(given[row], row, rows);
    replaced_bytes_ += sizeof(Slot);
    for (const ValueId id : values.of(slots[row])) {
      replaced_bytes_ += kBytesPerEntry + dictionary[id].size();
    }
  }
  values.replace(slots, rows);
  if (kind == Kind::time) {
    ValueLists groups;
    for (Slot row = 0; row < rows.size(); ++row) {
      push_groups(rows.of(row), groups);
    }
    groups_.replace(slots, groups);
  }
  updated.append(slots);
  if (replaced_bytes_ > bytes() / 2) {
    *this = tidied();
  }
}

Column Column::keep(std::span<const Slot> slots) const {
  Column kept;
  kept.name = name;
  kept.kind = kind;
  std::vector<ValueId> new_ids(dictionary.size(), kNoValue);
  std::vector<ValueId> own;
  for (const Slot slot : slots) {
    own.clear();
    for (const ValueId id : values.of(slot)) {
      if (new_ids[id] == kNoValue) {
        new_ids[id] = kept.add_entry(dictionary[id]);
        if (kind == Kind::time) {
          kept.times.push_back(times[id]);
        }
      }
      own.push_back(new_ids[id]);
    }
    kept.values.push_back(own, values.form(slot));
  }
  if (kind == Kind::time) {
    kept.derive_groups();
  }
  return kept;
}

Column Column::tidied() const {
  if (replaced_bytes_ == 0) {
    return *this;
  }
  std::vector<Slot> all(size());
  std::iota(all.begin(), all.end(), Slot{0});
  return keep(all);
}

Value Column::at(Slot slot) const {
  const std::span<const ValueId> own = values.of(slot);
  const bool form = values.form(slot);
  if (form && (holds_text() || own.empty())) {
    Tags tags;
    for (const ValueId id : own) {
      tags.emplace_back(dictionary[id]);
    }
    return tags;
  }
  if (own.empty()) {
    return {};
  }
  const ValueId id = own[0];
  if (kind == Kind::number) {
    const Value held = number(id);
    const auto* whole = std::get_if<std::int64_t>(&held);
    return form && whole != nullptr ? Value(static_cast<double>(*whole)) : held;
  }
  if (kind == Kind::vector) {
    Point point;
    read_point(id, point);
    return point;
  }
  std::string entry(dictionary[id]);
  if (kind == Kind::time && times[id].form == TimeEntry::Form::written) {
    return Time(std::move(entry), iso_text(times[id].instant()));
  }
  if (kind == Kind::time && times[id].form == TimeEntry::Form::iso) {
    return Time(std::move(entry));
  }
  return kind == Kind::boolean ? Value(entry[0] != 0) : Value(std::move(entry));
}

void Column::find(const Value& value, std::vector<ValueId>& out) const {
  dictionary.for_each(entry_of(value), [&](ValueId id) { out.push_back(id); });
}

void Column::find(Instant instant, std::vector<ValueId>& out) const {
  by_instant_.for_each(hash_of(instant), times.size(), [&](ValueId id) {
    if (times[id].is_time() && times[id].instant() == instant) {
      out.push_back(id);
    }
  });
}

Value Column::number(ValueId id) const {
  const std::string_view entry = dictionary[id];
  return entry[0] == 'i' ? Value(untagged<std::int64_t>(entry)) : Value(untagged<double>(entry));
}

std::partial_ordering Column::compare(ValueId id, const Value& number) const {
  const std::string_view entry = dictionary[id];
  const auto* whole = std::get_if<std::int64_t>(&number);
  if (entry[0] == 'i') {
    const auto own = untagged<std::int64_t>(entry);
    return whole != nullptr ? own <=> *whole : compare_mixed(own, std::get<double>(number));
  }
  const auto own = untagged<double>(entry);
  return whole != nullptr ? 0 <=> compare_mixed(*whole, own) : own <=> std::get<double>(number);
}

void Column::read_point(ValueId id, Point& point) const {
  const std::string_view entry = dictionary[id];
  point.resize(entry.size() / sizeof(double));
  std::memcpy(point.data(), entry.data(), entry.size());
}

}  // namespace unalike
