#include "unalike/cutoff_table.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "arrays.h"
#include "engine_call.h"
#include "values.h"

namespace unalike::python {
namespace {

CutoffOptions cutoff_options(nb::handle min_distance, nb::handle max_similarity, nb::handle exact,
                             nb::handle max_bytes, nb::handle threads) {
  CutoffOptions options;
  if (!min_distance.is_none()) {
    options.min_distance = to_number(min_distance, "min_distance");
  }
  if (!max_similarity.is_none()) {
    options.max_similarity = to_number(max_similarity, "max_similarity");
  }
  if (!exact.is_none()) {
    options.exact = to_flag(exact, "exact");
  }
  if (!max_bytes.is_none()) {
    options.max_bytes = to_bound(max_bytes, "max_bytes");
  }
  if (!threads.is_none()) {
    options.threads = to_count(threads, "threads");
  }
  return options;
}

// (ids, positions, filled). It keeps the GIL, since handing it over would cost more than the work.
nb::tuple filter_list(const CutoffTable& table, nb::handle given, nb::handle k, nb::handle fill) {
  return std::visit(
      [&]<class Id>(const std::vector<Id>& ids) {
        const Filtered kept = table.filter(ids, to_count(k, "k"), to_flag(fill, "fill"));
        std::vector<Id> picked(kept.positions.size());
        std::ranges::transform(kept.positions, picked.begin(),
                               [&](std::size_t at) { return ids[at]; });
        return nb::make_tuple(from_ids(std::move(picked)),
                              from_ids(IntegerIds(kept.positions.begin(), kept.positions.end())),
                              kept.filled);
      },
      to_ids(given, "ids"));
}

// Takes the rows end to end. Returns (positions padded with -1, each row's count of filled).
nb::tuple filter_rows(const CutoffTable& table, nb::handle given, std::size_t rows,
                      std::size_t width, nb::handle most, nb::handle may_fill) {
  const Ids all = to_ids(given, "ids");
  const std::size_t k = std::min(to_count(most, "k"), width);
  const bool fill = to_flag(may_fill, "fill");
  IntegerIds positions(rows * k, -1);
  IntegerIds filled(rows);
  const auto filter_each = [&](const auto& ids) {
    if (ids.size() != rows * width) {
      throw std::invalid_argument("every row of ids must be equally long");
    }
    EngineCall call;
    const Monitor monitor = call.monitor();
    for (std::size_t row = 0; row < rows; ++row) {
      monitor.poll();
      const Filtered kept = table.filter(std::span(ids).subspan(row * width, width), k, fill);
      std::ranges::copy(kept.positions, positions.data() + row * k);
      filled[row] = static_cast<std::int64_t>(kept.filled);
    }
  };
  std::visit(filter_each, all);
  return nb::make_tuple(from_vector(std::move(positions), {rows, k}), from_ids(std::move(filled)));
}

nb::dict cutoff_info(const CutoffTable& table) {
  const CutoffInfo& info = table.info();
  nb::dict fields;
  fields["metric"] = from_metric(info.metric);
  fields["min_distance"] = info.min_distance ? nb::cast(*info.min_distance) : nb::none();
  fields["max_similarity"] = info.max_similarity ? nb::cast(*info.max_similarity) : nb::none();
  fields["exact"] = info.exact;
  fields["size"] = info.size;
  fields["pairs"] = info.pairs;
  fields["bytes"] = info.bytes;
  return fields;
}

void bind_cutoff_files(nb::class_<CutoffTable>& type) {
  const auto any = nb::arg().none();
  type.def(
      "save",
      [](const CutoffTable& table, nb::handle given) {
        const std::filesystem::path path = to_path(given);
        run([&](const Monitor& monitor) { table.save(path, monitor); });
      },
      any);
  type.def_static(
      "open",
      [](nb::handle given) {
        const std::filesystem::path path = to_path(given);
        return run([&](const Monitor&) { return CutoffTable::open(path); });
      },
      any);
  type.def("to_bytes", [](const CutoffTable& table) {
    const std::string bytes = run([&](const Monitor&) { return table.to_bytes(); });
    return nb::bytes(bytes.data(), bytes.size());
  });
  type.def_static("from_bytes", [](const nb::bytes& bytes) {
    const std::string_view content(bytes.c_str(), bytes.size());
    return run([&](const Monitor&) { return CutoffTable::from_bytes(content); });
  });
}

}  // namespace

void bind_cutoff_table(nb::module_& module) {
  // NOLINTNEXTLINE(bugprone-unused-raii): it registers the type
  nb::class_<CutoffOptions>(module, "CutoffOptions");
  const auto any = nb::arg().none();
  module.def("cutoff_options", cutoff_options, any, any, any, any, any);

  nb::class_<CutoffTable> type(module, "CutoffTable");
  type.def_static(
      "of_vectors",
      [](const Matrix& vectors, nb::handle ids, nb::handle metric_name,
         const CutoffOptions& options, nb::handle progress) {
        const Batch items = to_batch(vectors, ids, nb::dict());
        const Metric metric = to_metric(metric_name);
        return run(
            [&](const Monitor& monitor) {
              return CutoffTable::build(items, metric, options, monitor);
            },
            progress);
      },
      nb::arg(), any, any, nb::arg(), any);
  type.def_static(
      "of_index",
      [](const Index& index, const CutoffOptions& options, nb::handle progress) {
        return run(
            [&](const Monitor& monitor) { return CutoffTable::build(index, options, monitor); },
            progress);
      },
      nb::arg(), nb::arg(), any);
  type.def("filter", filter_list, any, any, any);
  type.def("filter_rows", filter_rows, any, nb::arg(), nb::arg(), any, any);
  type.def("info", cutoff_info);
  bind_cutoff_files(type);
}

}  // namespace unalike::python
