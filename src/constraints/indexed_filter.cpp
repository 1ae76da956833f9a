#include "constraints/indexed_filter.h"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>
#include <optional>

#include "constraints/column_lookup.h"
#include "support/parallel.h"

namespace unalike {
namespace {

// Also drops repeats. Where the slots are dense, a bit for each is faster than a sort.
void sort_slots(std::vector<Slot>& slots, std::size_t rows) {
  constexpr std::size_t kSparse = 2048;
  if (slots.size() * kSparse < rows) {
    std::ranges::sort(slots);
    slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
    return;
  }
  std::vector<std::uint64_t> words(rows / 64 + 1);
  for (const Slot slot : slots) {
    words[slot / 64] |= std::uint64_t{1} << (slot % 64);
  }
  slots.clear();
  for (std::size_t i = 0; i < words.size(); ++i) {
    for (std::uint64_t word = words[i]; word != 0; word &= word - 1) {
      slots.push_back(static_cast<Slot>(64 * i + std::countr_zero(word)));
    }
  }
}

// Puts the children that are about one single-valued column under one, so that the two ends of a
// range become one run of postings.
std::vector<BoundFilter> joined_by_column(BoundFilter filter) {
  std::vector<BoundFilter> parts;
  std::map<const Column*, std::size_t> places;
  for (BoundFilter& child : filter.children) {
    const Column* column = ColumnLookup::column_for(child);
    if (column == nullptr || !column->values.single_valued()) {
      parts.push_back(std::move(child));
      continue;
    }
    const auto [place, is_new] = places.try_emplace(column, parts.size());
    if (is_new) {
      parts.emplace_back().any = filter.any;
    }
    parts[place->second].children.push_back(std::move(child));
  }
  return parts;
}

}  // namespace

// A look-up; or a comparison that must be tried on each slot; or all or any of its children.
class IndexedFilter::Term {
 public:
  Term(BoundFilter filter, std::size_t rows) : rows_(rows), most_(rows), any_(filter.any) {
    if (ColumnLookup::column_for(filter) != nullptr) {
      most_ = std::min(rows, lookup_.emplace(std::move(filter)).count());
    } else if (filter.comparison) {
      tried_ = std::move(filter);
    } else {
      std::size_t sum = 0;
      for (BoundFilter& part : joined_by_column(std::move(filter))) {
        sum += children_.emplace_back(std::move(part), rows).most_;
      }
      // The narrowest of `all` comes first, to be listed; the widest of `any`, to end a test early.
      std::ranges::stable_sort(children_, [&](const Term& a, const Term& b) {
        return any_ ? a.most_ > b.most_ : a.most_ < b.most_;
      });
      most_ = any_ ? std::min(rows, sum) : children_.empty() ? rows : children_[0].most_;
    }
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t most() const { return most_; }
  [[nodiscard]] bool counted() const { return lookup_ && !lookup_->repeats(); }
  [[nodiscard]] bool sifts_quickly() const {
    return lookup_ || (!tried_ && std::ranges::all_of(children_, &Term::sifts_quickly));
  }

  [[nodiscard]] bool passes(Slot slot) const {
    if (lookup_) {
      return lookup_->passes(slot);
    }
    if (tried_) {
      return tried_->passes(slot);
    }
    const auto child_passes = [slot](const Term& child) { return child.passes(slot); };
    return any_ ? std::ranges::any_of(children_, child_passes)
                : std::ranges::all_of(children_, child_passes);
  }

  // Each slot that passes, once.
  [[nodiscard]] std::vector<Slot> list(const Monitor& monitor) const {
    poll(monitor);
    std::vector<Slot> slots;
    if (lookup_) {
      lookup_->list(slots);
      if (lookup_->repeats()) {
        sort_slots(slots, rows_);
      }
    } else if (most_ == rows_) {
      slots.resize(rows_);
      std::iota(slots.begin(), slots.end(), Slot{0});
      sift(slots, monitor);
    } else if (any_) {
      for (const Term& child : children_) {
        const std::vector<Slot> own = child.list(monitor);
        slots.insert(slots.end(), own.begin(), own.end());
      }
      sort_slots(slots, rows_);
    } else {
      slots = children_[0].list(monitor);
      for (const Term& child : std::span(children_).subspan(1)) {
        child.sift(slots, monitor);
      }
    }
    return slots;
  }

 private:
  void sift(std::vector<Slot>& slots, const Monitor& monitor) const {
    constexpr std::size_t kTestsPerPoll = 1024;
    poll(monitor);
    if (lookup_) {
      lookup_->sift(slots);
    } else if (tried_ || any_) {
      std::size_t tests = 0;
      std::erase_if(slots, [&](Slot slot) {
        if (++tests % kTestsPerPoll == 0) {
          poll(monitor);
        }
        return !passes(slot);
      });
    } else {
      for (const Term& child : children_) {
        child.sift(slots, monitor);
      }
    }
  }

  std::size_t rows_;
  std::size_t most_;
  bool any_;
  std::optional<ColumnLookup> lookup_;
  std::optional<BoundFilter> tried_;
  std::vector<Term> children_;
};

IndexedFilter::IndexedFilter(const Filter& filter, const AttributeTable& table)
    : root_(std::make_shared<const Term>(BoundFilter(filter, table), table.rows)) {}

bool IndexedFilter::passes(Slot slot) const { return root_->passes(slot); }
std::size_t IndexedFilter::most_passing() const { return root_->most(); }
bool IndexedFilter::counted() const { return root_->counted(); }
bool IndexedFilter::sifts_quickly() const { return root_->sifts_quickly(); }

std::vector<Slot> IndexedFilter::passing(bool sorted, const Monitor& monitor) const {
  std::vector<Slot> slots = root_->list(monitor);
  if (sorted && !std::ranges::is_sorted(slots)) {
    sort_slots(slots, root_->rows());
  }
  return slots;
}

}  // namespace unalike
