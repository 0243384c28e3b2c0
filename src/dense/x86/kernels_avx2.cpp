#include <immintrin.h>

#include "dense/kernels.hpp"

namespace costate::dense {
namespace avx2 {
namespace {

struct Pack {
  using Vector = __m256d;
  using Mask = __m256i;
  static constexpr std::size_t width = 4;
  static constexpr std::size_t tile_columns = 4;  // 12 sums, of 16 registers

  static Mask first(std::size_t lanes) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(static_cast<long long>(lanes)),
                              _mm256_setr_epi64x(0, 1, 2, 3));
  }
  static Vector broadcast(double x) { return _mm256_set1_pd(x); }
  static Vector load(const double* x) { return _mm256_loadu_pd(x); }
  static Vector load(const double* x, Mask mask) { return _mm256_maskload_pd(x, mask); }
  static void store(double* x, Vector v) { _mm256_storeu_pd(x, v); }
  static void store(double* x, Vector v, Mask mask) { _mm256_maskstore_pd(x, mask, v); }
  static Vector multiply_add(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }
  static double sum(Vector v) {
    const __m128d halves = _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
    return halves[0] + halves[1];
  }
};

#include "dense/kernels.inc"

}  // namespace
}  // namespace avx2

constinit const Kernels avx2_kernels = avx2::kernels_named("avx2");

}  // namespace costate::dense
