#include "constraints/hard_rules.h"

#include "support/text.h"

namespace unalike {

void Constraints::add(const Apart& rule) {
  if (rule.at_most == 0) {
    fail("Apart's at_most must be at least 1");
  }
  static_cast<void>(apart_test(rule, contents_));  // only to refuse a bad rule now
  if (rule.at_most == 0) {
    fail("Apart's at_most must be at least 1");
  }
  apart_.push_back(&rule);
  greedy_ = greedy_ || rule.method == Method::greedy;
}

void Constraints::add(const PerGroup& rule) {
  const Column& column = contents_.attributes.require(rule.attribute, "PerGroup");
  if (column.kind == Column::Kind::vector) {
    fail<TypeError>("PerGroup cannot group by '", column.name,
                    "', which holds vectors; use Apart with `on` for those");
  }
  if (rule.at_most == 0) {
    fail("PerGroup's at_most must be at least 1");
  }
  caps_.push_back({&column, rule.at_most});
}

HardRules Constraints::for_one_query() const {
  HardRules rules{.apart = {}, .caps = caps_};
  for (const Apart* rule : apart_) {
    if (rule->at_most == 1) {
      rules.apart.push_back(apart_test(*rule, contents_));
    } else {
      rules.crowds.push_back({apart_test(*rule, contents_), rule->at_most});
    }
  }
  return rules;
}

}  // namespace unalike
