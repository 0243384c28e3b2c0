#include "exec/aarch64/vector_math.hpp"

#include <arm_neon.h>

#if COSTATE_HAS_SLEEF
#include <sleef.h>
#endif

#include "exec/codegen/emitter.hpp"
#include "exec/native.hpp"
#include "exec/targets.hpp"

namespace costate::detail {
namespace neon {
namespace {

using Vector = float64x2_t;

bool has_nan(Vector x) { return __builtin_isnan(vmaxvq_f64(x)) != 0; }  // This maximum keeps NaN.
Vector truncated(Vector x) { return vrndq_f64(x); }
Vector rounded(Vector x) { return vrndiq_f64(x); }

}  // namespace

#define COSTATE_SLEEF(name, ulps) Sleef_##name##d2_##ulps##advsimd
#include "exec/codegen/vector_math.inc"
#undef COSTATE_SLEEF

}  // namespace neon

/// Every AArch64 processor that runs an operating system has NEON, with fused multiply-adds.
std::span<const Target> host_targets() { return {&neon_target, 1}; }

const void* neon_function(Op op, bool exact) {
  return exact ? neon::exact_function(op) : neon::quick_function(op);
}

bool copy_in_vectors(const Target&, const double* from, std::span<double> to) {
  return neon::copy_and_find_nan(from, to.data(), to.size());
}

}  // namespace costate::detail
