#include "store/postings.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "platform/process.h"
#include "support/radix_sort.h"

namespace unalike {
namespace {

static_assert(kNoValue + 1 == 0);

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;

// Never falls as the value rises. Values with one key are left to `comes_before`.
std::uint64_t sort_key(const Column& column, ValueId id) {
  if (column.kind == Column::Kind::time) {
    const TimeEntry& time = column.times[id];
    return time.is_time() ? static_cast<std::uint64_t>(time.seconds) ^ kSignBit : UINT64_MAX;
  }
  if (column.kind == Column::Kind::number) {
    const Value number = column.number(id);
    const auto* whole = std::get_if<std::int64_t>(&number);
    const auto bits = std::bit_cast<std::uint64_t>(whole != nullptr ? static_cast<double>(*whole)
                                                                    : std::get<double>(number));
    return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
  }
  const std::string_view text = column.dictionary[id];
  std::uint64_t key = 0;
  for (std::size_t i = 0; i < sizeof key; ++i) {
    key = key << 8 | (i < text.size() ? static_cast<unsigned char>(text[i]) : 0U);
  }
  return key;
}

bool comes_before(const Column& column, ValueId a, ValueId b) {
  if (column.kind == Column::Kind::number) {
    return std::is_lt(column.compare(a, column.number(b)));
  }
  if (column.kind == Column::Kind::time && column.times[a].is_time()) {
    return column.times[a].instant() < column.times[b].instant();
  }
  return column.dictionary[a] < column.dictionary[b];
}

void sort_values(const Column& column, std::span<ValueId> ids) {
  using Keyed = std::pair<std::uint64_t, ValueId>;
  std::vector<Keyed> keyed;
  keyed.reserve(ids.size());
  for (const ValueId id : ids) {
    keyed.emplace_back(sort_key(column, id), id);
  }
  radix_sort(keyed, [](const Keyed& value) { return value.first; });
  std::ranges::transform(keyed, ids.begin(), &Keyed::second);
  for (std::size_t first = 0, end = 1; end <= keyed.size(); ++end) {
    if (end == keyed.size() || keyed[end].first != keyed[first].first) {
      std::ranges::sort(ids.subspan(first, end - first),
                        [&](ValueId a, ValueId b) { return comes_before(column, a, b); });
      first = end;
    }
  }
}

}  // namespace

PostingsCache::PostingsCache() : mutex(fork_safe_mutex()) {}

Postings::Postings(const Column& column, bool sort_strings)
    : values_(column.values),
      updates_(column.updated.size()),
      order_(column.dictionary.size() + 1),
      ranks_(order_.size()),
      starts_(order_.size() + 2) {
  std::iota(order_.begin(), order_.end(), kNoValue);
  if (column.kind == Column::Kind::number || column.kind == Column::Kind::time || sort_strings) {
    sort_values(column, std::span(order_).subspan(1));
  }
  for (Rank place = 0; place < order_.size(); ++place) {
    ranks_[order_[place] + 1] = place;
  }
  const auto for_each_posting = [&](const auto& visit) {
    for (Slot slot = 0; slot < values_.size(); ++slot) {
      const std::span<const ValueId> own = values_.of(slot);
      if (own.empty()) {
        visit(Rank{0}, slot);
      }
      for (const ValueId id : own) {
        visit(rank(id), slot);
      }
    }
  };
  // A counting sort. Each rank's cursor ends up as the start of the next.
  for_each_posting([&](Rank place, Slot /*slot*/) { ++starts_[place + 2]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  slots_.resize(starts_.back());
  for_each_posting([&](Rank place, Slot slot) { slots_[starts_[place + 1]++] = slot; });
}

bool Postings::is_newer_than(const Column& column) const {
  return values_.size() > column.size() || updates_ > column.updated.size();
}

std::shared_ptr<const Postings> Postings::of(const Column& column, bool sort_strings) {
  sort_strings = sort_strings && column.kind == Column::Kind::string;
  PostingsCache::Entry& entry = column.postings->entries.at(sort_strings ? 1 : 0);
  {
    const std::lock_guard lock(column.postings->mutex);
    const Postings* known = entry.postings.get();
    if (known != nullptr && !known->is_newer_than(column) &&
        known->values_.single_valued() == column.values.single_valued()) {
      entry.stale_visits +=
          column.size() - known->values_.size() + column.updated.size() - known->updates_;
      if (entry.stale_visits <= column.size()) {
        return entry.postings;
      }
      entry.stale_visits = 0;  // so that the other threads go on with the old ones
    }
  }
  auto built = std::make_shared<const Postings>(column, sort_strings);
  std::shared_ptr<const Postings> old;  // freed outside the lock
  const std::lock_guard lock(column.postings->mutex);
  if (!entry.postings || !entry.postings->is_newer_than(column)) {
    old = std::exchange(entry.postings, built);
    entry.stale_visits = 0;
  }
  return built;
}

std::vector<Slot> Postings::stale_slots(const Column& column) const {
  std::vector<Slot> stale;
  for (const Slot slot : column.updated.span().subspan(updates_)) {
    if (slot < values_.size()) {
      stale.push_back(slot);
    }
  }
  std::ranges::sort(stale);
  stale.erase(std::unique(stale.begin(), stale.end()), stale.end());
  for (auto slot = static_cast<Slot>(values_.size()); slot < column.size(); ++slot) {
    stale.push_back(slot);
  }
  return stale;
}

}  // namespace unalike
