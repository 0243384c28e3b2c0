#include <immintrin.h>

#include <cfenv>

#if COSTATE_HAS_SLEEF
#include <sleef.h>
#endif

#include "exec/x86/vector_math.hpp"

namespace costate::detail {
namespace avx512 {
namespace {

using Vector = __m512d;

bool has_nan(Vector x) { return _mm512_cmp_pd_mask(x, x, _CMP_UNORD_Q) != 0; }

template <int Mode>
Vector round_in_mode(Vector x) {
  return _mm512_mask_roundscale_pd(x, 0xFF, x, Mode | _MM_FROUND_NO_EXC);
}
Vector truncated(Vector x) { return round_in_mode<_MM_FROUND_TO_ZERO>(x); }
Vector rounded(Vector x) { return round_in_mode<_MM_FROUND_CUR_DIRECTION>(x); }

}  // namespace

#define COSTATE_SLEEF(name, ulps) Sleef_##name##d8_##ulps##avx512f
#include "exec/codegen/vector_math.inc"
#undef COSTATE_SLEEF

}  // namespace avx512

const void* avx512_function(Op op, bool exact) {
  return exact ? avx512::exact_function(op) : avx512::quick_function(op);
}

bool avx512_copy(const double* from, double* to, std::size_t count) {
  return avx512::copy_and_find_nan(from, to, count);
}

}  // namespace costate::detail
