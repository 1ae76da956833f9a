// The name and fields of each rule, stop rule and graph, as its Python dataclass has them.
// A new kind needs one `describe` here and its dataclass; conversions and defaults follow.
#pragma once

#include "unalike/graphs.h"
#include "unalike/rules.h"

namespace unalike::python {

const char* describe(Apart& rule, auto field) {
  field("min_distance", rule.min_distance);
  field("max_similarity", rule.max_similarity);
  field("method", rule.method);
  field("on", rule.on);
  field("metric", rule.metric);
  field("at_most", rule.at_most);
  return "Apart";
}

const char* describe(PerGroup& rule, auto field) {
  field("attribute", rule.attribute);
  field("at_most", rule.at_most);
  return "PerGroup";
}

const char* describe(MMR& rule, auto field) {
  field("relevance", rule.relevance);
  field("candidates", rule.candidates);
  return "MMR";
}

const char* describe(Spread& rule, auto field) {
  field("radius", rule.radius);
  field("candidates", rule.candidates);
  field("on", rule.on);
  return "Spread";
}

const char* describe(Beam& stop, auto field) {
  field("width", stop.width);
  return "Beam";
}

const char* describe(Adaptive& stop, auto field) {
  field("gamma", stop.gamma);
  field("variant", stop.variant);
  return "Adaptive";
}

const char* describe(Hybrid& stop, auto field) {
  field("width", stop.width);
  field("gamma", stop.gamma);
  return "Hybrid";
}

const char* describe(Hnsw& graph, auto field) {
  field("degree", graph.degree);
  field("build_beam", graph.build_beam);
  return "Hnsw";
}

const char* describe(Vamana& graph, auto field) {
  field("degree", graph.degree);
  field("build_beam", graph.build_beam);
  field("alpha", graph.alpha);
  field("groups", graph.groups);
  field("blockers", graph.blockers);
  return "Vamana";
}

const char* describe(Flat& /*graph*/, auto /*field*/) { return "Flat"; }

const char* describe(Navigable& graph, auto field) {
  field("max_items", graph.max_items);
  return "Navigable";
}

const char* describe(Lmg& graph, auto field) {
  field("max_items", graph.max_items);
  return "Lmg";
}

const char* describe(Almg& graph, auto field) {
  field("degree", graph.degree);
  field("labelled", graph.labelled);
  field("neighbours", graph.neighbours);
  field("build_beam", graph.build_beam);
  return "Almg";
}

const char* describe(ProvablyDiverse& graph, auto field) {
  field("on", graph.on);
  field("metric", graph.metric);
  field("k", graph.k);
  field("at_most", graph.at_most);
  field("alpha", graph.alpha);
  field("max_items", graph.max_items);
  return "ProvablyDiverse";
}

}  // namespace unalike::python
