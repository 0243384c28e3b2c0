// The Jacobian and the Hessian of 10000 equations, each of which reads its neighbours and one
// variable that all share: an arrowhead.

#include <costate/core.hpp>
#include <costate/derive/sparse.hpp>
#include <costate/exec/matrices.hpp>
#include <costate/exec/products.hpp>
#include <cstdio>
#include <vector>

int main() {
  constexpr int n = 10'000;
  const Eigen::VectorXd u = Eigen::VectorXd::Constant(n + 1, 2.0);
  const costate::Tape tape = costate::record(u, [](std::span<const costate::Var> x) {
    std::vector<costate::Var> rows;
    for (int i = 1; i <= n; ++i) rows.push_back(x[0] * x[i] * x[i] - x[i % n + 1]);
    return rows;
  });
  const Eigen::VectorXd weights = Eigen::VectorXd::Ones(n);

  costate::Jacobian jacobian(tape);
  costate::Hessian hessian(tape);
  const Eigen::SparseMatrix<double>& j = jacobian(u);
  const Eigen::SparseMatrix<double>& h = hessian(u, weights);
  std::printf("the Jacobian has %td entries, and the Hessian %td\n", j.nonZeros(), h.nonZeros());

  const costate::SparseDerivative lower = costate::sparse_hessian(tape);
  std::printf("entry 0 of %zu stands at (%u, %u)\n", lower.pattern.size(), lower.pattern.rows[0],
              lower.pattern.columns[0]);

  const Eigen::VectorXd v = Eigen::VectorXd::Unit(n + 1, 1);
  Eigen::VectorXd hv(n + 1);
  costate::HessianVectorProduct times_hessian(tape);
  times_hessian(u, weights, v, hv);

  const bool is_right = j.nonZeros() == 3 * n && j.coeff(0, 1) == 8 && h.nonZeros() == 3 * n &&
                        h.coeff(0, 1) == 4 && hv[0] == 4 && hv[1] == 4 && hv.sum() == 8;
  return is_right ? 0 : 1;
}
