#include "dense/kernels.hpp"

namespace costate::dense {
namespace portable {
namespace {

struct Pack {
  using Vector [[gnu::vector_size(16)]] = double;
  using Mask = bool;  // whether the second lane is in use
  static constexpr std::size_t width = 2;
  static constexpr std::size_t tile_columns = 3;

  static Mask first(std::size_t lanes) { return lanes == 2; }
  static Vector broadcast(double x) { return Vector{x, x}; }
  static Vector load(const double* x) { return Vector{x[0], x[1]}; }
  static Vector load(const double* x, Mask both) { return Vector{x[0], both ? x[1] : 0}; }
  static void store(double* x, Vector v, Mask both = true) {
    x[0] = v[0];
    if (both) x[1] = v[1];
  }
  static Vector multiply_add(Vector a, Vector b, Vector c) { return a * b + c; }
  static double sum(Vector v) { return v[0] + v[1]; }
};

#include "dense/kernels.inc"

}  // namespace
}  // namespace portable

constinit const Kernels portable_kernels = portable::kernels_named("portable");

}  // namespace costate::dense
