#include "module.h"

#include "unalike/limits.h"
#include "values.h"

namespace unalike::python {
namespace {

nb::dict engine_limits() {
  nb::dict all;
  all["dim"] = limits::dim;
  all["items"] = limits::items;
  all["id_bytes"] = limits::id_bytes;
  all["attributes"] = limits::attributes;
  all["attribute_name_bytes"] = limits::attribute_name_bytes;
  all["attribute_vector_dim"] = limits::attribute_vector_dim;
  all["filter_depth"] = limits::filter_depth;
  all["filter_conditions"] = limits::filter_conditions;
  all["rules"] = limits::rules;
  all["graph_degree"] = limits::graph_degree;
  all["build_beam"] = limits::build_beam;
  all["threads"] = limits::threads;
  all["largest_value"] = limits::largest_value;
  all["shortest_cosine_vector"] = limits::shortest_cosine_vector;
  return all;
}

}  // namespace
}  // namespace unalike::python

NB_MODULE(_core, module) {
  using namespace unalike::python;
  // Objects that other libraries keep alive at exit are not worth a warning to their users.
  nb::set_leak_warnings(false);
  module.attr("version") = UNALIKE_VERSION;
  module.attr("limits") = engine_limits();
  module.def("kernel_name", [] { return from_string(unalike::kernel_name()); });
  bind_errors(module);
  bind_options(module);
  bind_search(module);
  bind_index(module);
  bind_diversify(module);
  bind_cutoff_table(module);
  bind_duplicates(module);
  bind_tuning(module);
}
