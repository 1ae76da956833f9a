// The two items nearest the query that lie at least 1 apart. The nearest item is not among them.
#include <unalike/unalike.h>

#include <array>
#include <cstdlib>
#include <iostream>
#include <variant>

int main() {
  const std::array<float, 8> vectors{1, 0, 0.9F, 0.8F, 0.9F, -0.8F, -5, 0};
  const auto index = unalike::Index::build(
      {.vectors = {vectors, 2}, .ids = unalike::StringIds{"a", "b", "c", "d"}},
      {.metric = unalike::Metric::l2});

  const std::array<float, 2> query{0, 0};
  const unalike::Result result =
      index.search(query, {.k = 2, .diversity = {unalike::Apart{.min_distance = 1.0}}});

  for (const auto& id : std::get<unalike::StringIds>(result.ids)) std::cout << id << '\n';
  return result.status == unalike::Status::optimal ? EXIT_SUCCESS : EXIT_FAILURE;
}
