// Diversity rules. Hard rules (Apart, PerGroup) combine with each other and with one objective,
// which is any other rule. Under hard rules alone the answer has as many items as possible up to k,
// and then the smallest sum of distances to the query.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <variant>

namespace unalike {

inline constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

enum class Method : std::uint8_t { optimal, greedy };

// The metric of a vector attribute. Haversine takes (latitude, longitude) in degrees and gives
// metres.
enum class PointMetric : std::uint8_t { l2, cosine, ip, haversine };

// No two items too close. A pair exactly at the limit is allowed. Give one limit: l2 and
// haversine take `min_distance`, ip takes `max_similarity`, cosine takes either.
struct Apart {
  std::optional<double> min_distance = {};
  std::optional<double> max_similarity = {};
  Method method = Method::optimal;  // one greedy rule makes the whole selection greedy
  // A vector attribute to be apart in, in place of the item's own vector. An item without it
  // conflicts with nothing.
  std::optional<std::string> on = {};
  std::optional<PointMetric> metric = {};  // only with `on`; l2 by default
  // How many items may be within the limit of an item, itself included.
  std::size_t at_most = 1;
};

// At most so many items for each value of an attribute. An item with no value is capped by
// nothing; an item with several counts against each.
struct PerGroup {
  std::string attribute;
  std::size_t at_most = 1;
};

// Maximal marginal relevance: first the most similar item, then each time the greatest
// relevance * sim(query, item) - (1 - relevance) * max sim(item, chosen).
struct MMR {
  double relevance = 0.5;
  // Defaults to max(20, 4k), or to the whole of a given list. `unlimited` draws candidates until
  // no unseen item could win.
  std::optional<std::size_t> candidates = {};
};

// The greatest smallest pair distance, among the items within `radius` of the query or among the
// nearest `candidates` (the default, as for MMR). Give at most one of the two.
struct Spread {
  std::optional<double> radius = {};
  std::optional<std::size_t> candidates = {};
  // An attribute to spread in, in place of the item's own vector. It takes `radius`, a
  // ProvablyDiverse graph with the same `on`, and no other rule.
  std::optional<std::string> on = {};
};

// Diversity with nothing to set. The best item stays first. The rest are spread where the
// neighbourhood has several topics, and a specific question is left alone. No two are copies while
// another item is to be had. The method may improve between releases.
struct Auto {};

// Weighted facility location: each time the item that best stands for the candidates which no
// chosen item is like yet. A higher `relevance` gives the nearer candidates more weight.
struct Cover {
  double relevance = 0.5;
  std::optional<std::size_t> candidates = {};  // by default as for MMR
};

// The greedy determinantal objective: each time the item that is most relevant and least explained
// by the chosen ones together.
struct DPP {
  double relevance = 0.5;
  std::optional<std::size_t> candidates = {};  // by default as for MMR
};

using Rule = std::variant<Apart, PerGroup, MMR, Spread, Auto, Cover, DPP>;

// For bindings to other languages, and not promised to stay: `describe` calls field(name, member)
// for each member of a struct, and returns the name of the struct.
namespace reflection {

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

const char* describe(Auto& /*rule*/, auto /*field*/) { return "Auto"; }

const char* describe(Cover& rule, auto field) {
  field("relevance", rule.relevance);
  field("candidates", rule.candidates);
  return "Cover";
}

const char* describe(DPP& rule, auto field) {
  field("relevance", rule.relevance);
  field("candidates", rule.candidates);
  return "DPP";
}

}  // namespace reflection
}  // namespace unalike
