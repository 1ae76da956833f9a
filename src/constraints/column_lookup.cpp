#include "constraints/column_lookup.h"

#include <algorithm>

namespace unalike {
namespace {

bool needs_sorted_strings(const BoundFilter& filter) {
  return filter.comparison ? filter.comparison->needs_sorted_strings()
                           : std::ranges::any_of(filter.children, needs_sorted_strings);
}

RankSet ranks_of(const BoundFilter& filter, const Postings& postings) {
  if (filter.comparison) {
    const RankSet ranks = filter.comparison->ranks(postings);
    return filter.negated ? ranks.complement(postings) : ranks;
  }
  // An intersection is the complement of the union of the complements.
  std::vector<RankSet::Run> runs;
  for (const BoundFilter& child : filter.children) {
    const RankSet own = ranks_of(child, postings);
    const RankSet part = filter.any ? own : own.complement(postings);
    runs.insert(runs.end(), part.runs().begin(), part.runs().end());
  }
  const RankSet united(std::move(runs));
  return filter.any ? united : united.complement(postings);
}

bool value_passes(const BoundFilter& filter, ValueId id) {
  if (filter.comparison) {
    return filter.comparison->matches(id) != filter.negated;
  }
  const auto child_passes = [id](const BoundFilter& child) { return value_passes(child, id); };
  return filter.any ? std::ranges::any_of(filter.children, child_passes)
                    : std::ranges::all_of(filter.children, child_passes);
}

// Without a branch, which would be mispredicted about as often as not.
template <class Passes>
void keep_passing(std::vector<Slot>& slots, const Passes& passes) {
  Slot* end = slots.data();
  for (const Slot slot : slots) {
    *end = slot;
    end += passes(slot) ? 1 : 0;
  }
  slots.resize(end - slots.data());
}

}  // namespace

const Column* ColumnLookup::column_for(const BoundFilter& filter) {
  if (filter.comparison) {
    const Column& column = filter.comparison->column();
    const bool fits = column.values.single_valued() || !filter.negated;
    return fits && filter.comparison->can_use_postings() ? &column : nullptr;
  }
  const Column* shared = nullptr;
  for (const BoundFilter& child : filter.children) {
    const Column* own = column_for(child);
    if (own == nullptr || !own->values.single_valued() || (shared != nullptr && own != shared)) {
      return nullptr;
    }
    shared = own;
  }
  return shared;
}

ColumnLookup::ColumnLookup(BoundFilter filter)
    : filter_(std::move(filter)),
      column_(column_for(filter_)),
      postings_(Postings::of(*column_, needs_sorted_strings(filter_))),
      ranks_(ranks_of(filter_, *postings_)) {
  for (const RankSet::Run run : ranks_.runs()) {
    count_ += postings_->slots(run.first, run.end).size();
  }
  for (const Slot slot : postings_->stale_slots(*column_)) {
    correct_for(slot);
  }
}

void ColumnLookup::correct_for(Slot stale) {
  const auto listings = [&](const ValueLists& values) -> std::size_t {
    const std::span<const ValueId> own = values.of(stale);
    return own.empty() ? (passes_value(kNoValue) ? 1 : 0)
                       : std::ranges::count_if(own, [&](ValueId id) { return passes_value(id); });
  };
  const std::size_t before = stale < postings_->values().size() ? listings(postings_->values()) : 0;
  const std::size_t now = listings(column_->values);
  if (now != before) {
    dropped_.insert(dropped_.end(), before == 0 ? 0 : 1, stale);
    added_.insert(added_.end(), now, stale);
    count_ = count_ + now - before;
  }
}

void ColumnLookup::list(std::vector<Slot>& out) const {
  const auto start = static_cast<std::ptrdiff_t>(out.size());
  for (const RankSet::Run run : ranks_.runs()) {
    const std::span<const Slot> slots = postings_->slots(run.first, run.end);
    out.insert(out.end(), slots.begin(), slots.end());
  }
  if (!dropped_.empty()) {
    const auto is_dropped = [&](Slot slot) { return std::ranges::binary_search(dropped_, slot); };
    out.erase(std::remove_if(out.begin() + start, out.end(), is_dropped), out.end());
  }
  out.insert(out.end(), added_.begin(), added_.end());
}

bool ColumnLookup::passes_value(ValueId id) const {
  return postings_->knows(id) ? ranks_.contains(postings_->rank(id)) : value_passes(filter_, id);
}

bool ColumnLookup::passes(Slot slot) const {
  if (!repeats()) {
    return passes_value(column_->values.only(slot));
  }
  return std::ranges::any_of(column_->values.of(slot),
                             [&](ValueId id) { return passes_value(id); });
}

void ColumnLookup::sift(std::vector<Slot>& slots) const {
  const ValueLists& values = column_->values;
  const std::size_t distinct = column_->dictionary.size();
  if (repeats()) {
    keep_passing(slots, [&](Slot slot) { return passes(slot); });
  } else if (slots.size() < 2 * distinct) {
    keep_passing(slots, [&](Slot slot) { return passes_value(values.only(slot)); });
  } else {
    std::vector<std::uint8_t> verdicts(distinct + 1);  // for no value, and then for each
    for (ValueId place = 0; place <= distinct; ++place) {
      verdicts[place] = passes_value(place - 1) ? 1 : 0;
    }
    keep_passing(slots, [&](Slot slot) { return verdicts[values.only(slot) + 1] != 0; });
  }
}

}  // namespace unalike
