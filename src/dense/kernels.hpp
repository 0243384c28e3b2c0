#pragma once

// The loops that are compiled once for each instruction set. All else in this folder is portable.
//
// To add an instruction set, describe its vectors in a source like x86/kernels_avx2.cpp, and list
// it in processor.cpp. Such a source must call no inline function or template that other sources
// share, for the linker might keep its copy. So this header has only plain data.

#include <cstddef>

namespace costate::dense {

/// C += factor · A B, where A is m × k and B is k × n. The columns of A and C are contiguous.
struct Product {
  std::size_t m, n, k;
  double factor;
  const double* a;
  std::size_t a_step;
  const double* b;
  std::size_t b_row_step, b_column_step;
  double* c;
  std::size_t c_step;
  bool is_lower;  ///< Whether entries above the diagonal of C may be skipped.
};

/// The matrices of the other kernels are m × n, with contiguous columns that are `step` apart.
struct Kernels {
  const char* name;
  void (*add_product)(const Product& product);
  /// y += factor · A x
  void (*add_times_vector)(std::size_t m, std::size_t n, double factor, const double* a,
                           std::size_t step, const double* x, std::size_t x_step, double* y);
  /// y += factor · Aᵀ x
  void (*add_transposed_times_vector)(std::size_t m, std::size_t n, double factor, const double* a,
                                      std::size_t step, const double* x, double* y);
  /// to = factor · from
  void (*scale)(std::size_t n, double factor, const double* from, double* to);
  /// Column j of B = factor · d[j] · that of A. Returns the largest |B|, as the next does.
  double (*scale_columns)(std::size_t m, std::size_t n, double factor, const double* d,
                          const double* a, std::size_t a_step, double* b, std::size_t b_step);
  /// The largest |x|, or NaN if any entry is not finite.
  double (*largest_size)(std::size_t n, const double* x);
  /// B = Aᵀ
  void (*transpose)(std::size_t m, std::size_t n, const double* a, std::size_t a_step, double* b,
                    std::size_t b_step);
};

extern const Kernels portable_kernels;
extern const Kernels avx2_kernels;
extern const Kernels avx512_kernels;
extern const Kernels neon_kernels;

}  // namespace costate::dense
