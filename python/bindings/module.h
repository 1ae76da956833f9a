// The parts of the module `unalike._core`, one file each.
#pragma once

#include <nanobind/nanobind.h>

namespace unalike::python {

namespace nb = nanobind;

void bind_errors(nb::module_& module);
void bind_options(nb::module_& module);
void bind_search(nb::module_& module);
void bind_index(nb::module_& module);
void bind_diversify(nb::module_& module);
void bind_cutoff_table(nb::module_& module);
void bind_duplicates(nb::module_& module);
void bind_tuning(nb::module_& module);

}  // namespace unalike::python
