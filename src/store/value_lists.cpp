#include "store/value_lists.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace unalike {

struct ValueLists::Replacements {
  std::vector<Slot> slots;  // sorted
  ValueLists rows;          // one for each of them
  std::vector<std::uint64_t> marks;

  [[nodiscard]] Slot row_of(Slot slot) const {
    const auto found = std::ranges::lower_bound(slots, slot);
    return found != slots.end() && *found == slot ? static_cast<Slot>(found - slots.begin())
                                                  : kNoSlot;
  }
  void add(Slot slot, const ValueLists& from, Slot row) {
    slots.push_back(slot);
    rows.push_back(from.stored(row), from.forms[row] != 0);
  }
};

std::span<const ValueId> ValueLists::look_up(Slot slot) const {
  const Slot row = replacements_->row_of(slot);
  return row == kNoSlot ? stored(slot) : replacements_->rows.stored(row);
}

bool ValueLists::form(Slot slot) const {
  const Slot row = may_be_replaced(slot) ? replacements_->row_of(slot) : kNoSlot;
  return (row == kNoSlot ? forms[slot] : replacements_->rows.forms[row]) != 0;
}

void ValueLists::push_back(std::span<const ValueId> own, bool form) {
  if (single_valued() && own.size() <= 1) {
    ids.push_back(own.empty() ? kNoValue : own[0]);
  } else {
    if (single_valued()) {
      const Array<ValueId> singles = std::exchange(ids, {});
      for (const ValueId id : singles.span()) {
        ids.append(id == kNoValue ? 0 : 1, id);
        ends.push_back(ids.size());
      }
    }
    ids.append(own);
    ends.push_back(ids.size());
  }
  forms.push_back(form ? 1 : 0);
  missing += own.empty() ? 1 : 0;
  plain += !own.empty() && !form ? 1 : 0;
}

void ValueLists::recount() {
  missing = plain = 0;
  for (Slot slot = 0; slot < size(); ++slot) {
    missing += of(slot).empty() ? 1 : 0;
    plain += !of(slot).empty() && !form(slot) ? 1 : 0;
  }
}

void ValueLists::replace(std::span<const Slot> slots, const ValueLists& rows) {
  for (const Slot slot : slots) {
    missing -= of(slot).empty() ? 1 : 0;
    plain -= !of(slot).empty() && !form(slot) ? 1 : 0;
  }
  missing += rows.missing;
  plain += rows.plain;

  std::vector<Slot> order(slots.size());
  std::iota(order.begin(), order.end(), Slot{0});
  std::ranges::sort(order, {}, [&](Slot row) { return slots[row]; });
  const Replacements none;
  const Replacements& old = replacements_ ? *replacements_ : none;
  auto merged = std::make_shared<Replacements>();
  Slot next = 0;
  const auto keep_old_below = [&](Slot end) {
    for (; next < old.slots.size() && old.slots[next] <= end; ++next) {
      if (old.slots[next] != end) {
        merged->add(old.slots[next], old.rows, next);
      }
    }
  };
  for (const Slot row : order) {
    keep_old_below(slots[row]);
    merged->add(slots[row], rows, row);
  }
  keep_old_below(kNoSlot);

  const std::size_t count = merged->slots.size();
  merged->marks.resize(std::bit_ceil(std::min(count, size() / 64) + 1));
  for (const Slot slot : merged->slots) {
    merged->marks[(slot / 64) & (merged->marks.size() - 1)] |= std::uint64_t{1} << (slot % 64);
  }
  marks_ = merged->marks;
  replacements_ = std::move(merged);
  // Each call copies the replacements, and a fold all slots. The square root balances the two.
  if (count * count > 2 * size() || (single_valued() && !rows.single_valued())) {
    fold_replacements();
  }
}

void ValueLists::fold_replacements() {
  ValueLists folded;
  folded.ids.reallocate(ids.size());
  folded.forms.reallocate(size());
  const Replacements& replaced = *replacements_;
  for (Slot slot = 0, row = 0; slot < size(); ++slot) {
    if (row < replaced.slots.size() && replaced.slots[row] == slot) {
      folded.push_back(replaced.rows.stored(row), replaced.rows.forms[row] != 0);
      ++row;
    } else {
      folded.push_back(stored(slot), forms[slot] != 0);
    }
  }
  *this = std::move(folded);
}

}  // namespace unalike
