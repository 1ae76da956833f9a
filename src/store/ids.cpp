#include "store/ids.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

template <class Id>
void require_distinct(const std::vector<Id>& values, const Ids& ids) {
  if (std::ranges::adjacent_find(values, std::greater_equal<>()) == values.end()) {
    return;
  }
  RowLookup seen;
  const auto hash_of = [&](std::size_t row) { return std::hash<Id>{}(values[row]); };
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Slot twin =
        seen.find(hash_of(row), row, [&](Slot other) { return values[other] == values[row]; });
    if (twin != kNoSlot) {
      fail("id ", quote_id(ids, row), " is repeated: row ", row, " has the same id as row ", twin);
    }
    seen.add(row, row + 1, hash_of);
  }
}

}  // namespace

std::size_t id_count(const Ids& ids) {
  return std::visit([](const auto& values) { return values.size(); }, ids);
}

std::string quote_id(const Ids& ids, std::size_t row) {
  if (const auto* integers = std::get_if<IntegerIds>(&ids)) {
    return std::to_string((*integers)[row]);
  }
  return "'" + std::get<StringIds>(ids)[row] + "'";
}

void validate_ids(const Ids& ids) {
  if (const auto* strings = std::get_if<StringIds>(&ids)) {
    for (std::size_t row = 0; row < strings->size(); ++row) {
      if ((*strings)[row].size() > limits::id_bytes) {
        fail("the id in row ", row, " is longer than the limit of ", limits::id_bytes, " bytes");
      }
    }
  }
  std::visit([&](const auto& values) { require_distinct(values, ids); }, ids);
}

Ids IdColumn::fresh(std::size_t count) const {
  if (kind == Kind::string && count != 0) {
    fail("this index has string ids, so new items need ids too");
  }
  if (count > (std::uint64_t{1} << 63) - next) {
    fail("no integer id is left above the largest one used; give the new items ids");
  }
  IntegerIds ids(count);
  for (std::size_t i = 0; i < count; ++i) {
    ids[i] = static_cast<std::int64_t>(next + i);
  }
  return ids;
}

void IdColumn::require_kind_of(const Ids& ids) const {
  const bool given_strings = std::holds_alternative<StringIds>(ids);
  if (id_count(ids) != 0 && kind == (given_strings ? Kind::integer : Kind::string)) {
    fail<TypeError>("this index has ", given_strings ? "integer" : "string", " ids, but id ",
                    quote_id(ids, 0), " is ", given_strings ? "a string" : "an integer");
  }
}

void IdColumn::append(const Ids& ids) {
  require_kind_of(ids);
  if (id_count(ids) == 0) {
    return;
  }
  if (const auto* values = std::get_if<IntegerIds>(&ids)) {
    kind = Kind::integer;
    integers.append(*values);
    index_integers_from(integers.size() - values->size());
    if (const std::int64_t largest = std::ranges::max(*values); largest >= 0) {
      next = std::max(next, static_cast<std::uint64_t>(largest) + 1);
    }
    return;
  }
  kind = Kind::string;
  for (const std::string& id : std::get<StringIds>(ids)) {
    strings.push_back(id);
  }
}

void IdColumn::index_integers_from(std::size_t first) {
  while (ascending_ < integers.size() &&
         (ascending_ == 0 || integers[ascending_ - 1] < integers[ascending_])) {
    ++ascending_;
  }
  if (ascending_ < integers.size()) {
    lookup_.add(std::max(first, ascending_) - ascending_, integers.size() - ascending_,
                [&](std::size_t row) { return integers[ascending_ + row]; });
  }
}

Slot IdColumn::find(std::int64_t id, const Tombstones& removed) const {
  const auto holds_it = [&](std::size_t slot) {
    return integers[slot] == id && !removed.contains(static_cast<Slot>(slot));
  };
  const auto rising = integers.span().first(ascending_);
  const auto place = static_cast<Slot>(std::ranges::lower_bound(rising, id) - rising.begin());
  if (place < ascending_ && holds_it(place)) {
    return place;
  }
  const Slot row = lookup_.find(id, integers.size() - ascending_,
                                [&](Slot other) { return holds_it(ascending_ + other); });
  return row == kNoSlot ? kNoSlot : static_cast<Slot>(ascending_ + row);
}

std::vector<Slot> IdColumn::find(const Ids& ids, const Tombstones& removed) const {
  require_kind_of(ids);
  std::vector<Slot> slots;
  slots.reserve(id_count(ids));
  if (const auto* values = std::get_if<IntegerIds>(&ids)) {
    for (const std::int64_t id : *values) {
      slots.push_back(find(id, removed));
    }
    return slots;
  }
  for (const std::string& id : std::get<StringIds>(ids)) {
    slots.push_back(strings.find(id, [&](Slot slot) { return !removed.contains(slot); }));
  }
  return slots;
}

Ids IdColumn::at(std::span<const Slot> slots) const {
  if (kind == Kind::string) {
    StringIds ids(slots.size());
    std::ranges::transform(slots, ids.begin(), [&](Slot slot) { return strings[slot]; });
    return ids;
  }
  IntegerIds ids(slots.size());
  std::ranges::transform(slots, ids.begin(), [&](Slot slot) { return integers[slot]; });
  return ids;
}

}  // namespace unalike
