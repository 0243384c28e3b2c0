#include "steps/matrix/spectra.hpp"

namespace costate::detail::matrix {

constinit const std::string_view spectral_helpers_in_c = R"(
void PREFIX_rotate(size_t n, double* x, double* y, double c, double s) {
  for (size_t i = 0; i < n; ++i) {
    const double first = x[i];
    x[i] = c * first - s * y[i];
    y[i] = s * first + c * y[i];
  }
}
double PREFIX_dot(size_t n, const double* x, const double* y) {
  double sum = 0;
  for (size_t i = 0; i < n; ++i) sum += x[i] * y[i];
  return sum;
}
void PREFIX_jacobi(Matrix a, Matrix v, double* lengths) {
  const size_t m = a.rows, n = a.columns;
  int has_turned = 1;
  for (size_t k = 0; k < n * n; ++k) v.data[k] = k % (n + 1) == 0;
  for (int sweep = 0; has_turned && sweep < 60; ++sweep) {
    has_turned = 0;
    for (size_t p = 0; p < n; ++p) {
      for (size_t q = p + 1; q < n; ++q) {
        double *x = a.data + p * m, *y = a.data + q * m;
        const double xx = PREFIX_dot(m, x, x), yy = PREFIX_dot(m, y, y), xy = PREFIX_dot(m, x, y);
        if (!(fabs(xy) > 2.3e-16 * sqrt(xx) * sqrt(yy))) continue;
        const double cotangent = (yy - xx) / (2 * xy);
        const double t = (cotangent < 0 ? -1 : 1) / (fabs(cotangent) + hypot(1, cotangent));
        PREFIX_rotate(m, x, y, 1 / hypot(1, t), t / hypot(1, t));
        PREFIX_rotate(n, v.data + p * n, v.data + q * n, 1 / hypot(1, t), t / hypot(1, t));
        has_turned = 1;
      }
    }
  }
  for (size_t j = 0; j < n; ++j) lengths[j] = sqrt(PREFIX_dot(m, a.data + j * m, a.data + j * m));
}
void PREFIX_sort(double* values, double direction, Matrix v, Matrix partners) {
  const size_t n = v.rows, m = partners.rows;
  for (size_t j = 0; j < n; ++j) {
    for (size_t k = j + 1; k < n; ++k) {
      const double value = values[k];
      if (!(direction * value < direction * values[j])) continue;
      values[k] = values[j];
      values[j] = value;
      PREFIX_rotate(n, v.data + j * n, v.data + k * n, 0, 1);
      PREFIX_rotate(m, partners.data + j * m, partners.data + k * m, 0, 1);
    }
  }
})";

Dense signs_like(const Dense& vectors, dense::ConstView model) {
  return tabulate(vectors.columns(), 1, [&](size_t j, size_t) {
    Var product;
    for (size_t i = 0; i < vectors.rows(); ++i)
      accumulate(product, math::scale(model(i, j), vectors(i, j)));
    return select(product < 0, Var(-1), Var(1));
  });
}

}  // namespace costate::detail::matrix
