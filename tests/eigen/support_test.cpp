#include "eigen/support.hpp"

#include "costate/derive/sparse.hpp"
#include "support/evaluate.hpp"
#include "tape/block.hpp"

namespace costate::testing {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

VectorXd stack(std::initializer_list<VectorXd> parts) {
  std::vector<double> all;
  for (const VectorXd& part : parts) all.insert(all.end(), part.begin(), part.end());
  return VectorXd::Map(all.data(), std::ssize(all));
}

VectorXd last_outputs(const Tape& tape, const VectorXd& inputs, Eigen::Index count,
                      const CompileOptions& options = {Backend::interpreter}) {
  const std::vector<double> outputs = outputs_at(tape, inputs, options);
  return VectorXd::Map(outputs.data(), std::ssize(outputs)).tail(count);
}

/// The slope at 0, to the fourth order in the step.
VectorXd differenced(const std::function<VectorXd(double)>& f) {
  constexpr double h = 1e-4;
  return (8 * (f(h) - f(-h)) - (f(2 * h) - f(-2 * h))) / (12 * h);
}

/// NaN if any entry is.
double distance(const VectorXd& actual, const VectorXd& expected) {
  REQUIRE(actual.size() == expected.size());
  return (actual - expected).norm() / std::max(1.0, expected.norm());
}

VectorXd times_matrix(const SparseDerivative& matrix, const VectorXd& inputs, const VectorXd& v,
                      bool is_symmetric) {
  const std::vector<double> entries = outputs_at(matrix.tape, inputs);
  VectorXd product = VectorXd::Zero(static_cast<Eigen::Index>(matrix.pattern.row_count));
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const Index i = matrix.pattern.rows[k];
    const Index j = matrix.pattern.columns[k];
    product(i) += entries[k] * v(j);
    if (is_symmetric && i != j) product(j) += entries[k] * v(i);
  }
  return product;
}

}  // namespace

MatrixXd wavy_matrix(Eigen::Index rows, Eigen::Index columns, double phase) {
  MatrixXd matrix(rows, columns);
  for (Eigen::Index k = 0; k < matrix.size(); ++k)
    matrix(k) = std::sin(phase + 0.37 * static_cast<double>(k * k));
  return matrix;
}

MatrixXd heavy_matrix(Eigen::Index order, double phase) {
  return wavy_matrix(order, order, phase) +
         static_cast<double>(order + 1) * MatrixXd::Identity(order, order);
}

Tape record_on_matrix(const std::function<VarMatrix(const VarMatrix&)>& f, const MatrixXd& at) {
  return record(at, [&](std::span<const Var> u) {
    return f(Eigen::Map<const VarMatrix>(u.data(), at.rows(), at.cols()));
  });
}

void check_tape(const Tape& tape, const MatrixFunction& f, const MatrixXd& at) {
  constexpr double by_differences = 1e-7;
  constexpr double by_rounding = 1e-11;
  const Eigen::Index n = at.size();
  const auto m = static_cast<Eigen::Index>(tape.output_count());
  const VectorXd u = at.reshaped();
  const VectorXd v = wavy_matrix(n, 1, 7);
  const VectorXd w = wavy_matrix(m, 1, 8);
  const auto plain = [&](double t) -> VectorXd {
    return f.on_double((u + t * v).reshaped(at.rows(), at.cols())).reshaped();
  };
  CHECK(distance(last_outputs(tape, u, m), plain(0)) < by_rounding);

  const VectorXd slope = last_outputs(tangent(tape), stack({u, v}), m);
  CHECK(distance(slope, differenced(plain)) < by_differences);

  const Tape pulled = weighted_adjoint(tape);
  const auto gradient = [&](double t) { return last_outputs(pulled, stack({u + t * v, w}), n); };
  CHECK(std::abs(gradient(0).dot(v) - w.dot(slope)) <
        by_rounding * std::max(1.0, w.norm() * slope.norm()));
  const VectorXd in_order =
      last_outputs(pulled, stack({u, w}), n, {.backend = Backend::interpreter, .keep_order = true});
  CHECK(distance(in_order, gradient(0)) < by_rounding);
  CHECK(distance(last_outputs(pulled, stack({u, w}), n, {}), in_order) < by_rounding);
  CHECK(distance(last_outputs(pulled, stack({u, w}), n, {.keep_order = true}), in_order) == 0);
  const std::vector<double> swept = sweep(tape, u, {.weights = {w.begin(), w.end()}}).gradient;
  CHECK(distance(VectorXd::Map(swept.data(), n), gradient(0)) < by_rounding);

  const Tape second = hessian_product(tape);
  const auto curvature = [&](double t) {
    return last_outputs(second, stack({u + t * v, w, v}), n);
  };
  CHECK(distance(curvature(0), differenced(gradient)) < by_differences);
  const VectorXd twice_back =
      last_outputs(weighted_adjoint(pulled), stack({u, w, VectorXd::Zero(m), v}), n + m);
  CHECK(distance(twice_back.head(n), curvature(0)) < by_rounding);
  const VectorXd third =
      last_outputs(tangent(second), stack({u, w, v, v, VectorXd::Zero(m + n)}), n);
  CHECK(distance(third, differenced(curvature)) < by_differences);

  if (n > 50) return;
  CHECK(distance(times_matrix(sparse_jacobian(tape), u, v, false), slope) < by_rounding);
  CHECK(distance(times_matrix(sparse_hessian(tape), stack({u, w}), v, true), curvature(0)) <
        by_rounding);
}

Tape check_function(const MatrixFunction& f, const MatrixXd& at) {
  const Tape tape = record_on_matrix(f.on_var, at);
  check_tape(tape, f, at);
  return tape;
}

std::string steps_called(const Tape& tape) {
  const Tape simple = simplify(tape);
  std::string names;
  for (const detail::Step& step : simple.data().steps) {
    if (step.op == Op::call) names += simple.data().block(step).name() + " ";
  }
  return names;
}

}  // namespace costate::testing
