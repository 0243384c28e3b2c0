#include <arm_neon.h>

#include "dense/kernels.hpp"

namespace costate::dense {
namespace neon {
namespace {

struct Pack {
  using Vector = float64x2_t;
  using Mask = bool;  // whether the second lane is in use
  static constexpr std::size_t width = 2;
  static constexpr std::size_t tile_columns = 6;  // 18 sums and 9 factors, of 32 registers

  static Mask first(std::size_t lanes) { return lanes == 2; }
  static Vector broadcast(double x) { return vdupq_n_f64(x); }
  static Vector load(const double* x) { return vld1q_f64(x); }
  static Vector load(const double* x, Mask both) { return both ? load(x) : Vector{x[0], 0}; }
  static void store(double* x, Vector v) { vst1q_f64(x, v); }
  static void store(double* x, Vector v, Mask both) {
    both ? store(x, v) : vst1q_lane_f64(x, v, 0);
  }
  static Vector multiply_add(Vector a, Vector b, Vector c) { return vfmaq_f64(c, a, b); }
  static double sum(Vector v) { return vaddvq_f64(v); }
};

#include "dense/kernels.inc"

}  // namespace
}  // namespace neon

constinit const Kernels neon_kernels = neon::kernels_named("neon");

}  // namespace costate::dense
