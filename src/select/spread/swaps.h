#pragma once

#include <vector>

#include "select/spread/field.h"

namespace unalike {

// Replaces one member at a time by the item farthest from the others, until none can be bettered or
// the field's work reaches `budget`. The set keeps to the hard rules, and its spread never falls.
void spread_by_swaps(Field& field, std::vector<Field::Place>& set, double budget);

}  // namespace unalike
