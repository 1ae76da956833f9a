#include "constraints/comparison.h"

#include <algorithm>
#include <array>
#include <utility>

#include "constraints/rank_set.h"
#include "support/text.h"

namespace unalike {
namespace {

using Op = Filter::Op;
using Kind = Column::Kind;

// Up to this many distinct values, a test that postings cannot answer is tried on each of them.
constexpr std::size_t kFewValues = 1024;
constexpr std::size_t kYearDigits = 4;
constexpr std::string_view kDigits = "0123456789";

bool is_range(Op op) { return op == Op::lt || op == Op::lte || op == Op::gt || op == Op::gte; }

std::string describe_condition(const Filter& filter) {
  constexpr std::array kNames{"$eq",  "$ne",  "$lt", "$lte", "$gt",     "$gte",     "$in",
                              "$nin", "$and", "$or", "$not", "$exists", "$contains"};
  return concat("the filter's ", kNames.at(static_cast<std::size_t>(filter.op)), " on '",
                filter.attribute, "'");
}

bool takes(Op op, const Column& column, Kind given) {
  if (op == Op::contains) {
    return given == (column.kind == Kind::vector ? Kind::number : Kind::string) &&
           (column.holds_text() || column.kind == Kind::vector);
  }
  return given == column.kind ||
         (column.holds_text() && (given == Kind::string || given == Kind::time));
}

void validate_operand(const Filter& filter, const Column& column, const Value& value) {
  const Kind given = kind_of(value);
  if (filter.op == Op::exists) {
    if (given != Kind::boolean) {
      fail<TypeError>(describe_condition(filter), " takes true or false");
    }
    return;
  }
  if (std::holds_alternative<Tags>(value) || std::holds_alternative<Point>(value)) {
    fail<TypeError>(describe_condition(filter),
                    " got a list where it takes a string, a number or a boolean");
  }
  if (given == Kind::empty) {
    fail(describe_condition(filter), " got a missing value or NaN, which equals nothing");
  }
  if (column.kind != Kind::empty && !takes(filter.op, column, given)) {
    fail<TypeError>(describe_condition(filter), " got a ", kind_name(given),
                    ", but that attribute holds ", kind_name(column.kind), "s",
                    filter.op == Op::contains
                        ? "; it looks for a string in text or a list, or a number in a vector"
                        : "");
  }
  if (is_range(filter.op) && given == Kind::boolean) {
    fail<TypeError>(describe_condition(filter), " takes a number or a string, not a boolean");
  }
  if (const auto* time = std::get_if<Time>(&value); time != nullptr && !instant_of(*time)) {
    fail(describe_condition(filter), " got a time that is not valid ISO 8601");
  }
}

const Column& column_of(const Filter& filter, const AttributeTable& table) {
  static const Column absent;
  return filter.op == Op::exists && table.find(filter.attribute) == nullptr
             ? absent
             : table.require(filter.attribute, "the filter");
}

// The time that an operand stands for against this column.
std::optional<Instant> instant_against(const Column& column, const Value& operand) {
  if (const auto* time = std::get_if<Time>(&operand)) {
    return instant_of(*time);
  }
  return column.kind == Kind::time ? parse_year_first(std::get<std::string>(operand))
                                   : std::nullopt;
}

std::optional<Instant> instant_at(const Column& column, ValueId id) {
  if (column.kind != Kind::time) {
    return parse_year_first(column.dictionary[id]);
  }
  return column.times[id].is_time() ? std::optional(column.times[id].instant()) : std::nullopt;
}

bool begins_like_a_year(std::string_view text) {
  return text.substr(0, kYearDigits).find_first_not_of(kDigits) == std::string_view::npos;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

// Whether a bound that is no time still has a place among times in ISO 8601, as text: a word, or
// the start of such a time, perhaps with a last character that sorts late, as in "2024-06~".
bool sorts_among_times(std::string_view bound) {
  constexpr std::string_view kShape = "0000-00-00T00:00:00.000000000";
  const auto fits = [](char c, char shape) {
    return shape == '0' ? is_digit(c)
                        : c == shape || (shape == '-' && (c == '/' || c == '.')) ||
                              (shape == 'T' && c == ' ');
  };
  const std::string_view rest(std::ranges::mismatch(bound, kShape, fits).in1, bound.end());
  if (std::ranges::any_of(rest, is_digit)) {
    return false;
  }
  return rest.size() == bound.size() ||
         (begins_like_a_year(bound) && std::ranges::count_if(rest, is_letter) <= 1);
}

// Strings such as "3/17/24" would all fail a comparison with a time, without a word.
void require_readable_times(const Filter& filter, const Column& column) {
  constexpr std::size_t kLongestShown = 40;
  std::string_view example;
  for (ValueId id = 0; id < column.dictionary.size(); ++id) {
    const std::string_view text = column.dictionary[id];
    if (parse_year_first(text)) {
      return;
    }
    if (example.empty() && text.size() <= kLongestShown &&
        std::cmp_greater_equal(std::ranges::count_if(text, is_digit), kYearDigits)) {
      example = text;
    }
  }
  if (!example.empty()) {
    fail<TypeError>(describe_condition(filter),
                    " got a time, but that attribute holds strings such as '", example,
                    "', which spell no time in ISO 8601; store them as times");
  }
}

// A bound that is no time, such as "2024-06-31", is compared with the text of a time. That makes
// sense only if the two are spelled alike, so any other spelling is turned into ISO 8601.
std::strong_ordering compare_as_text(const Column& column, ValueId id, std::string_view bound) {
  const std::string_view text = column.dictionary[id];
  const bool spelled_alike =
      column.kind != Kind::time || !column.times[id].is_time() ||
      (text.size() > kYearDigits && begins_like_a_year(text) &&
       (bound.size() <= kYearDigits || text[kYearDigits] == bound[kYearDigits]));
  return (spelled_alike ? text.compare(bound)
                        : iso_text(column.times[id].instant()).compare(bound)) <=> 0;
}

}  // namespace

Comparison::Comparison(const Filter& filter, const AttributeTable& table)
    : column_(&column_of(filter, table)), op_(filter.op) {
  if (op_ != Op::in && op_ != Op::nin && filter.values.size() != 1) {
    fail(describe_condition(filter), " takes one value, not ", filter.values.size());
  }
  for (const Value& value : filter.values) {
    validate_operand(filter, *column_, value);
  }
  opposite_ =
      op_ == Op::ne || op_ == Op::nin || (op_ == Op::exists && !std::get<bool>(filter.values[0]));
  if (op_ == Op::exists || column_->kind == Kind::empty) {
    return;
  }
  if (is_range(op_)) {
    bind_range(filter);
  } else if (op_ == Op::contains) {
    bind_contains(filter);
  } else {
    bind_equality(filter);
  }
  const bool one_instant = (op_ == Op::eq || op_ == Op::ne) && !instants_.empty() && ids_.empty();
  if (column_->kind == Kind::string && (bound_ || one_instant)) {
    require_readable_times(filter, *column_);
  }
  std::ranges::sort(ids_);
  std::ranges::sort(instants_);
}

void Comparison::bind_equality(const Filter& filter) {
  test_ = Test::one_of;
  for (const Value& value : filter.values) {
    const std::optional<Instant> instant = instant_against(*column_, value);
    if (instant && column_->kind == Kind::time) {
      column_->find(*instant, ids_);
      continue;
    }
    column_->find(value, ids_);
    if (instant) {
      instants_.push_back(*instant);
    }
  }
}

void Comparison::bind_range(const Filter& filter) {
  test_ = Test::range;
  operand_ = filter.values[0];
  bound_ = instant_against(*column_, operand_);
  if (bound_ || column_->kind != Kind::time) {
    return;
  }
  const std::string& text = std::get<std::string>(operand_);
  bound_ = parse_period(text);
  just_before_ = bound_.has_value();
  if (!bound_ && !sorts_among_times(text)) {
    fail(describe_condition(filter), " got '", text,
         "', but that attribute holds times; write the year first, as in 2024-06-30 or "
         "2024-06-30T13:00");
  }
}

void Comparison::bind_contains(const Filter& filter) {
  operand_ = filter.values[0];
  if (column_->kind == Kind::vector) {
    test_ = Test::coordinate;
    return;
  }
  column_->find(operand_, ids_);
  const ValueLists& values = column_->values;
  if (values.plain == 0) {
    test_ = Test::one_of;
  } else {
    const bool has_lists = values.plain + values.missing != values.size();
    test_ = has_lists ? Test::element_or_substring : Test::substring;
  }
}

bool Comparison::is_listed(ValueId id) const {
  return ids_.size() == 1 ? ids_[0] == id : std::ranges::binary_search(ids_, id);
}

std::partial_ordering Comparison::order(ValueId id) const {
  if (column_->kind == Kind::number) {
    return column_->compare(id, operand_);
  }
  if (const std::optional<Instant> own = bound_ ? instant_at(*column_, id) : std::nullopt) {
    return just_before_ && own == bound_ ? std::strong_ordering::greater : *own <=> *bound_;
  }
  const auto* text = std::get_if<std::string>(&operand_);
  return text != nullptr ? compare_as_text(*column_, id, *text) : std::partial_ordering::unordered;
}

bool Comparison::matches(ValueId id) const {
  switch (test_) {
    case Test::any:
      return true;
    case Test::one_of: {
      const auto own = instants_.empty() ? std::nullopt : instant_at(*column_, id);
      return is_listed(id) || (own && std::ranges::binary_search(instants_, *own));
    }
    case Test::range: {
      const std::partial_ordering place = order(id);
      if (std::is_eq(place)) {
        return op_ == Op::lte || op_ == Op::gte;
      }
      return op_ == Op::lt || op_ == Op::lte ? std::is_lt(place) : std::is_gt(place);
    }
    case Test::coordinate: {
      const auto* whole = std::get_if<std::int64_t>(&operand_);
      const double wanted =
          whole != nullptr ? static_cast<double>(*whole) : std::get<double>(operand_);
      Point point;
      column_->read_point(id, point);
      return std::ranges::find(point, wanted) != point.end();
    }
    default:
      return column_->dictionary[id].find(std::get<std::string>(operand_)) !=
             std::string_view::npos;
  }
}

bool Comparison::holds(Slot slot) const {
  if (column_->kind == Kind::empty) {  // an absent column has no slots to ask
    return false;
  }
  const bool by_element = test_ == Test::element_or_substring && column_->values.form(slot);
  return std::ranges::any_of(column_->values.of(slot),
                             [&](ValueId id) { return by_element ? is_listed(id) : matches(id); });
}

// Whether the matching values are found without trying each.
bool Comparison::follows_order() const {
  if (test_ == Test::range) {
    return bound_.has_value() == (column_->kind == Kind::time);
  }
  return test_ == Test::any || (test_ == Test::one_of && instants_.empty());
}

bool Comparison::can_use_postings() const {
  return column_->kind != Kind::empty && test_ != Test::element_or_substring &&
         (follows_order() || column_->dictionary.size() <= kFewValues);
}

bool Comparison::needs_sorted_strings() const { return test_ == Test::range && follows_order(); }

RankSet Comparison::ranks(const Postings& postings) const {
  const std::span<const ValueId> sorted = postings.order();
  const auto end = static_cast<Rank>(sorted.size());
  const auto first_not = [&](Rank from, Rank to, const auto& is_before) {
    return static_cast<Rank>(
        std::partition_point(sorted.begin() + from, sorted.begin() + to, is_before) -
        sorted.begin());
  };
  std::vector<RankSet::Run> runs;
  if (!follows_order()) {
    for (Rank rank = 1; rank < end; ++rank) {
      if (matches(sorted[rank])) {
        runs.push_back({rank, rank + 1});
      }
    }
  } else if (test_ == Test::one_of) {
    for (const ValueId id : ids_) {
      if (postings.knows(id)) {
        runs.push_back({postings.rank(id), postings.rank(id) + 1});
      }
    }
  } else if (test_ == Test::any) {
    runs.push_back({1, end});
  } else {
    // A column of times has two parts, each in its own order: the times, and the other text.
    const Rank text = column_->kind != Kind::time ? end : first_not(1, end, [&](ValueId id) {
      return column_->times[id].is_time();
    });
    const bool below = op_ == Op::lt || op_ == Op::lte;
    for (const RankSet::Run part : {RankSet::Run{1, text}, RankSet::Run{text, end}}) {
      const Rank cut =
          first_not(part.first, part.end, [&](ValueId id) { return matches(id) == below; });
      runs.push_back(below ? RankSet::Run{part.first, cut} : RankSet::Run{cut, part.end});
    }
  }
  return RankSet(std::move(runs));
}

}  // namespace unalike
