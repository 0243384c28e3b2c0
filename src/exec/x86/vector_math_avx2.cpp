#include <immintrin.h>

#include <cfenv>

#if COSTATE_HAS_SLEEF
#include <sleef.h>
#endif

#include "exec/x86/vector_math.hpp"

namespace costate::detail {
namespace avx2 {
namespace {

using Vector = __m256d;

bool has_nan(Vector x) { return _mm256_movemask_pd(_mm256_cmp_pd(x, x, _CMP_UNORD_Q)) != 0; }

template <int Mode>
Vector round_in_mode(Vector x) {
  return _mm256_round_pd(x, Mode | _MM_FROUND_NO_EXC);
}
Vector truncated(Vector x) { return round_in_mode<_MM_FROUND_TO_ZERO>(x); }
Vector rounded(Vector x) { return round_in_mode<_MM_FROUND_CUR_DIRECTION>(x); }

}  // namespace

#define COSTATE_SLEEF(name, ulps) Sleef_##name##d4_##ulps##avx2
#include "exec/codegen/vector_math.inc"
#undef COSTATE_SLEEF

}  // namespace avx2

const void* avx2_function(Op op, bool exact) {
  return exact ? avx2::exact_function(op) : avx2::quick_function(op);
}

bool avx2_copy(const double* from, double* to, std::size_t count) {
  return avx2::copy_and_find_nan(from, to, count);
}

}  // namespace costate::detail
