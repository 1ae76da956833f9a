#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "store/row_lookup.h"
#include "store/strings.h"
#include "store/tombstones.h"
#include "unalike/types.h"

namespace unalike {

[[nodiscard]] std::size_t id_count(const Ids& ids);
// For messages: 7 or 'seven'.
[[nodiscard]] std::string quote_id(const Ids& ids, std::size_t row);
// Throws, naming the rows, if an id repeats or is too long.
void validate_ids(const Ids& ids);

// Each slot's id. A replaced item's id stands in several slots, of which one at most is live.
struct IdColumn {
  enum class Kind : std::uint8_t { unset, integer, string };

  Kind kind = Kind::unset;
  Array<std::int64_t> integers;
  StringTable strings;
  std::uint64_t next = 0;  // above every integer id ever used; 2^63 when none is left

  [[nodiscard]] std::size_t size() const { return integers.size() + strings.size(); }
  [[nodiscard]] std::size_t bytes() const {
    return integers.bytes() + strings.bytes() + lookup_.bytes();
  }

  // Ids for items that came without any.
  [[nodiscard]] Ids fresh(std::size_t count) const;
  void append(const Ids& ids);
  // Call with 0 after setting `integers` directly.
  void index_integers_from(std::size_t first);

  // The live slot of each id, or kNoSlot. Throws TypeError for ids of the other kind.
  [[nodiscard]] std::vector<Slot> find(const Ids& ids, const Tombstones& removed) const;
  [[nodiscard]] Ids at(std::span<const Slot> slots) const;

 private:
  void require_kind_of(const Ids& ids) const;
  [[nodiscard]] Slot find(std::int64_t id, const Tombstones& removed) const;

  std::size_t ascending_ = 0;  // leading integers in rising order, found by bisection
  RowLookup lookup_;           // for the integers after those
};

}  // namespace unalike
