#include "unalike/duplicates.h"

#include <utility>

#include "arrays.h"
#include "engine_call.h"
#include "values.h"

namespace unalike::python {
namespace {

// (kept, dropped, originals, exact)
nb::tuple duplicates_of(const Index& index, nb::handle min_distance, nb::handle max_similarity,
                        nb::handle exact, nb::handle threads, nb::handle progress) {
  DuplicateOptions options;
  if (!min_distance.is_none()) options.min_distance = to_number(min_distance, "min_distance");
  if (!max_similarity.is_none()) {
    options.max_similarity = to_number(max_similarity, "max_similarity");
  }
  if (!exact.is_none()) options.exact = to_flag(exact, "exact");
  if (!threads.is_none()) options.threads = to_count(threads, "threads");
  Duplicates found = run(
      [&](const Monitor& monitor) { return find_duplicates(index, options, monitor); }, progress);
  return nb::make_tuple(from_ids(std::move(found.kept)), from_ids(std::move(found.dropped)),
                        from_ids(IntegerIds(found.originals.begin(), found.originals.end())),
                        found.exact);
}

}  // namespace

void bind_duplicates(nb::module_& module) {
  const auto any = nb::arg().none();
  module.def("find_duplicates", duplicates_of, nb::arg(), any, any, any, any, any);
}

}  // namespace unalike::python
