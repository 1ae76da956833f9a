#include <cstdlib>
#include <string>

#include "kernels/kernels.h"
#include "support/text.h"
#include "unalike/types.h"

namespace unalike {
namespace {

const Kernels& choose_kernels() {
  const std::vector<const Kernels*> supported = supported_kernels();
  const char* wish = std::getenv("UNALIKE_KERNELS");  // NOLINT(concurrency-mt-unsafe)
  if (wish == nullptr || *wish == '\0') {
    return *supported.front();
  }
  std::string names;
  for (const Kernels* set : supported) {
    if (set->name == wish) {
      return *set;
    }
    names += concat(names.empty() ? "" : ", ", set->name);
  }
  fail("UNALIKE_KERNELS is '", wish, "', but this CPU runs: ", names);
}

}  // namespace

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> sets;
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vnni")) {
    sets.push_back(&kAvx512Kernels);
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(&kAvx2Kernels);
  }
#elif defined(__aarch64__)
  sets.push_back(&kNeonKernels);
#endif
  sets.push_back(&kPortableKernels);
  return sets;
}

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

std::string_view kernel_name() { return kernels().name; }

}  // namespace unalike
