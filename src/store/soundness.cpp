// The soundness of ids, attributes and codes.
#include <bit>
#include <cstring>
#include <set>

#include "file/layout.h"
#include "store/soundness.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

// Whether `ends` cuts `total` elements into runs.
bool cuts_into_runs(const Array<std::uint64_t>& ends, std::size_t total) {
  return std::ranges::is_sorted(ends.span()) && (ends.empty() ? 0 : ends.back()) == total;
}

void restore_strings(StringTable& strings, std::string_view what) {
  require_sound(
      strings.size() <= limits::items && cuts_into_runs(strings.ends, strings.text.size()),
      "the offsets of ", what, " are out of order");
  if (strings.size() != 0) {
    strings.index_from(0);
  }
}

void restore_tombstones(Tombstones& removed, std::size_t slots) {
  const std::span<const std::uint64_t> words = removed.words.span();
  require_sound(words.size() * 64 <= slots ||
                    (words.size() == slots / 64 + 1 && words.back() >> (slots % 64) == 0),
                "it removes an item that it does not have");
  for (const std::uint64_t word : words) {
    removed.count += std::popcount(word);
  }
}

void require_distinct_live_ids(const IdColumn& ids, const Tombstones& removed) {
  if (ids.kind == IdColumn::Kind::integer &&
      std::ranges::adjacent_find(ids.integers.span(), std::greater_equal<>()) ==
          ids.integers.span().end()) {
    return;
  }
  std::vector<Slot> live;
  for (Slot slot = 0; slot < ids.size(); ++slot) {
    if (!removed.contains(slot)) {
      live.push_back(slot);
    }
    if (live.size() == 64 || slot + 1 == ids.size()) {
      require_sound(ids.find(ids.at(live), removed) == live, "two items have the same id");
      live.clear();
    }
  }
}

bool is_number(std::string_view entry) {
  double real = 0;
  if (entry.size() != 1 + sizeof real) {
    return false;
  }
  std::memcpy(&real, &entry[1], sizeof real);
  return entry[0] == 'i' || (entry[0] == 'f' && !std::isnan(real));
}

bool is_point(const Column& column, ValueId id) {
  const std::size_t dim = column.point_dim();
  if (dim == 0 || dim > limits::attribute_vector_dim ||
      column.dictionary[id].size() != dim * sizeof(double)) {
    return false;
  }
  Point point;
  column.read_point(id, point);
  return std::ranges::all_of(point, [](double x) { return std::abs(x) <= limits::largest_value; });
}

bool is_time_entry(std::string_view text, TimeEntry time) {
  if (time.form == TimeEntry::Form::iso) {
    return parse_iso(text) == time.instant();
  }
  return time.is_time() ? time.form < TimeEntry::Form::iso && is_valid(time.instant())
                        : time == TimeEntry{};
}

bool is_value(const Column& column, ValueId id) {
  const std::string_view entry = column.dictionary[id];
  switch (column.kind) {
    case Column::Kind::boolean:
      return entry.size() == 1 && (entry[0] == 0 || entry[0] == 1);
    case Column::Kind::number:
      return is_number(entry);
    case Column::Kind::vector:
      return is_point(column, id);
    case Column::Kind::time:
      return is_time_entry(entry, column.times[id]);
    default:
      return column.kind == Column::Kind::string;
  }
}

void restore_dictionary(Column& column, const std::string& what) {
  const bool of_times = column.kind == Column::Kind::time;
  restore_strings(column.dictionary, what);
  require_sound(column.times.size() == (of_times ? column.dictionary.size() : 0), what,
                " does not have one time for each value");
  for (ValueId id = 0; id < column.dictionary.size(); ++id) {
    const auto same = [&](ValueId other) {
      return !of_times || column.times[other] == column.times[id];
    };
    require_sound(is_value(column, id) && column.dictionary.find(column.dictionary[id], same) == id,
                  what, " has a malformed or repeated value");
  }
}

void restore_column(Column& column, std::size_t slots) {
  const std::string what = concat("attribute '", printable(column.name), "'");
  require_sound(column.kind <= Column::Kind::time, what, " is of no known kind");
  restore_dictionary(column, what);
  ValueLists& values = column.values;
  require_sound(values.size() == slots &&
                    (values.single_valued() ? values.ids.size() == slots
                                            : column.holds_text() && values.ends.size() == slots &&
                                                  cuts_into_runs(values.ends, values.ids.size())),
                what, " does not have one value for each item");
  std::vector<Slot> last_holder(values.single_valued() ? 0 : column.dictionary.size(), kNoSlot);
  for (Slot slot = 0; slot < slots; ++slot) {
    for (const ValueId id : values.of(slot)) {
      require_sound(id < column.dictionary.size() &&
                        (last_holder.empty() || std::exchange(last_holder[id], slot) != slot),
                    what, " has an unknown or repeated label");
    }
  }
  values.recount();
  if (column.kind == Column::Kind::time) {
    column.derive_groups();
  }
}

bool within(float value, float most) { return value >= 0 && value <= most; }

}  // namespace

void restore_ids(IdColumn& ids, Tombstones& removed) {
  using Kind = IdColumn::Kind;
  require_sound(ids.kind <= Kind::string && (ids.kind == Kind::integer || ids.integers.empty()) &&
                    (ids.kind == Kind::string || ids.strings.ends.empty()),
                "its ids are not of one kind");
  require_sound(ids.size() <= limits::items, "it has more than ", limits::items, " items");
  restore_tombstones(removed, ids.size());
  restore_strings(ids.strings, "the ids");
  for (std::size_t slot = 0; slot < ids.strings.size(); ++slot) {
    require_sound(ids.strings[slot].size() <= limits::id_bytes, "an id is too long");
  }
  const auto counted = [&](std::int64_t id) { return std::cmp_less(id, ids.next); };
  require_sound(
      ids.next <= std::uint64_t{1} << 63 && std::ranges::all_of(ids.integers.span(), counted),
      "the next id is not above those used");
  ids.index_integers_from(0);
  require_distinct_live_ids(ids, removed);
}

void restore_attributes(AttributeTable& table, std::size_t slots) {
  table.rows = slots;
  std::set<std::string_view> names;
  for (Column& column : table.columns) {
    require_sound(!column.name.empty() && column.name.size() <= limits::attribute_name_bytes &&
                      names.insert(column.name).second,
                  "an attribute's name is empty, too long or repeated");
    restore_column(column, slots);
  }
}

// The bounds hold for all vectors within the limits, and keep every estimate finite.
void restore_codes(CodeStore& codes, std::size_t dim, std::size_t slots) {
  codes.stride = CodeStore::stride_for(dim);
  require_sound(codes.size() == slots && codes.codes.size() == slots * codes.stride &&
                    codes.centre.size() == (slots == 0 ? 0 : dim) && codes.centred_on <= slots,
                "it does not have one code for each item");
  for (const float value : codes.centre.span()) {
    require_sound(within(std::abs(value), 1.01e15F), "the centre of its codes is out of range");
  }
  const auto largest_sum = static_cast<std::int32_t>(127 * dim);
  for (const CodeHeader& header : codes.headers.span()) {
    require_sound(within(header.scale, 2e13F) && within(header.squared_norm, 1e36F) &&
                      within(header.error, 1e17F) && header.sum >= -largest_sum &&
                      header.sum <= largest_sum,
                  "a code is out of range");
    codes.longest = std::max(codes.longest, std::sqrt(header.squared_norm) + header.error);
  }
}

}  // namespace unalike
