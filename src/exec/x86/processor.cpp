#include <array>

#include "exec/codegen/emitter.hpp"
#include "exec/native.hpp"
#include "exec/targets.hpp"
#include "exec/x86/vector_math.hpp"

namespace costate::detail {

std::span<const Target> host_targets() {
  static constexpr std::array targets{avx2_target, avx512_target};
  __builtin_cpu_init();  // A static object may be compiling, before the run-time library has asked.
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return {};
  const bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                          __builtin_cpu_supports("avx512vl");
  return std::span(targets).first(has_avx512 ? 2 : 1);
}

bool copy_in_vectors(const Target& target, const double* from, std::span<double> to) {
  const auto copy = target.instructions == InstructionSet::avx512 ? avx512_copy : avx2_copy;
  return copy(from, to.data(), to.size());
}

}  // namespace costate::detail
