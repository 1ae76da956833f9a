#include "graphs/layered/graph_stream.h"
#include "graphs/layered/layered_builder.h"
#include "support/text.h"
#include "unalike/limits.h"

namespace unalike {
namespace {

LayeredSettings settings_of(const Contents& contents) {
  const auto& vamana = std::get<Vamana>(contents.options.graph);
  LayeredSettings settings{vamana.degree, vamana.build_beam, static_cast<float>(vamana.alpha)};
  if (vamana.groups) {
    settings.groups = &contents.attributes.require(*vamana.groups, "Vamana's `groups`");
    settings.blockers = vamana.blockers;
  }
  return settings;
}

std::unique_ptr<CandidateStream> open_stream(const Query& query, const StopCondition& stop) {
  return std::make_unique<GraphStream>(query, stop, nullptr, settings_of(query.contents).groups);
}

void validate_options(const GraphOptions& graph) {
  const auto& vamana = std::get<Vamana>(graph);
  LayeredSettings{vamana.degree, vamana.build_beam}.validate();
  require_range("Vamana's alpha", vamana.alpha, 1, 100);
  require_range("Vamana's blockers", vamana.blockers, 1, limits::graph_degree);
}

void validate_items(const Contents& contents) {
  const Column* groups = settings_of(contents).groups;
  if (groups != nullptr && groups->kind == Column::Kind::vector) {
    fail<TypeError>("Vamana cannot group by '", groups->name, "', which holds vectors");
  }
}

}  // namespace

const GraphKind& descriptor(const Vamana& /*graph*/) {
  static constexpr GraphKind kKind{
      .name_in_files = "vamana",
      .open_stream = open_stream,
      .make_updater = [] { return LayeredBuilder::make(settings_of); },
      .layer_degree = [](const GraphOptions& graph) { return std::get<Vamana>(graph).degree; },
      .validate_options = validate_options,
      .validate_items = validate_items,
  };
  return kKind;
}

}  // namespace unalike
