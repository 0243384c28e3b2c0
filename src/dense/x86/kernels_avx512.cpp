#include <immintrin.h>

#include "dense/kernels.hpp"

namespace costate::dense {
namespace avx512 {
namespace {

struct Pack {
  using Vector = __m512d;
  using Mask = __mmask8;
  static constexpr std::size_t width = 8;
  static constexpr std::size_t tile_columns = 8;  // 24 sums, of 32 registers

  static Mask first(std::size_t lanes) { return static_cast<Mask>((1U << lanes) - 1); }
  static Vector broadcast(double x) { return _mm512_set1_pd(x); }
  static Vector load(const double* x) { return _mm512_loadu_pd(x); }
  static Vector load(const double* x, Mask mask) { return _mm512_maskz_loadu_pd(mask, x); }
  static void store(double* x, Vector v) { _mm512_storeu_pd(x, v); }
  static void store(double* x, Vector v, Mask mask) { _mm512_mask_storeu_pd(x, mask, v); }
  static Vector multiply_add(Vector a, Vector b, Vector c) { return _mm512_fmadd_pd(a, b, c); }
  static double sum(Vector v) {
    const __m256d halves =
        __builtin_shufflevector(v, v, 0, 1, 2, 3) + __builtin_shufflevector(v, v, 4, 5, 6, 7);
    const __m128d quarters = _mm256_castpd256_pd128(halves) + _mm256_extractf128_pd(halves, 1);
    return quarters[0] + quarters[1];
  }
};

#include "dense/kernels.inc"

}  // namespace
}  // namespace avx512

constinit const Kernels avx512_kernels = avx512::kernels_named("avx512");

}  // namespace costate::dense
