// With C the Jacobian of the binding constraints and R that of the differences, the covariance is
// the first block of the inverse of
//
//     [ 0  Cᵀ  Rᵀ ]
//     [ C  0   0  ]
//     [ R  0   -I ]
//
// which is as sparse as the program, and takes one solve for each variable.

#include "control/collocation/standard_errors.hpp"

#include <limits>

#include "costate/nlp/compiled_problem.hpp"
#include "nlp/linear/symmetric_solver.hpp"

namespace costate::detail {
namespace {

/// On the diagonal, it holds an unknown, or lets an inequality go.
constexpr double holding_entry = 1e20;
/// Relative to the data, this keeps the matrix regular. A variance near its inverse is of something
/// that the data do not determine.
constexpr double faint_prior = 1e-13;
constexpr double least_undetermined = 1e-5;

bool is_held(const Bounds& bounds, std::size_t k, double value) {
  constexpr double solver_slack = 1e-8;
  return std::min(value - bounds.lower[k], bounds.upper[k] - value) <=
             solver_slack * std::max(1.0, std::abs(value)) ||
         bounds.lower[k] == bounds.upper[k];
}

/// How many of the unknowns the measurements have to determine.
double estimated_count(Numbers diagonal, std::size_t unknowns) {
  const auto is_loose = [](double entry) { return std::abs(entry) < holding_entry; };
  return static_cast<double>(std::ranges::count_if(diagonal.first(unknowns), is_loose) -
                             std::ranges::count_if(diagonal.subspan(unknowns), is_loose));
}

}  // namespace

std::vector<double> standard_errors(const PhasedProblem& problem, const MeshProgram& program,
                                    const SolveResult& optimum) {
  std::vector<double> errors(problem.model.counts.variables,
                             std::numeric_limits<double>::quiet_NaN());
  CompiledProblem fit(program.with_residuals());
  const std::size_t n = fit.variable_count();
  const std::size_t m = optimum.constraints.size();
  const std::size_t measurements = fit.constraint_count() - m;
  std::vector<double> rows(fit.constraint_count());
  std::vector<double> jacobian(fit.jacobian_entries().size());
  double objective = 0;
  if (!fit.values(optimum.x, objective, rows) || !fit.jacobian(optimum.x, jacobian)) return errors;

  double data_size = 0;
  for (const FitModel& each : problem.model.fits) {
    data_size += each.measurements.weight *
                 inner_product(each.measurements.values, each.measurements.values);
  }
  if (data_size == 0) data_size = 1;
  std::vector<double> matrix;
  for (std::size_t j = 0; j < n; ++j) {
    const bool held = is_held(fit.variable_bounds(), j, optimum.x[j]);
    matrix.push_back(held ? holding_entry : faint_prior);
  }
  for (std::size_t i = 0; i < m; ++i) {
    const bool held = is_held(fit.constraint_bounds(), i, rows[i]);
    matrix.push_back(held ? 0 : -holding_entry);
  }
  double freedom = static_cast<double>(measurements) - estimated_count(matrix, n);
  matrix.resize(n + m + measurements, -data_size);
  append(matrix, jacobian);

  SymmetricSolver solver(saddle_point_pattern(n, rows.size(), {}, fit.jacobian_entries()));
  while (solver.pivot_more_strictly()) {
  }
  if (!solver.factorize(matrix)) return errors;
  std::vector<double> column(n + rows.size());
  for (std::size_t j = 0; j < errors.size(); ++j) {
    std::vector<double> unit(column.size());
    unit[j] = 1;
    if (matrix[j] == holding_entry || !std::isfinite(solver.solve(unit, column))) continue;
    // The share of the variable that only the prior determines takes no degree of freedom.
    const double undetermined = std::min(column[j] * faint_prior, 1.0);
    freedom += undetermined;
    if (column[j] > 0 && undetermined < least_undetermined) {
      errors[j] = program.variable_unit(j) * std::sqrt(column[j]);
    }
  }
  const Numbers differences = Numbers(rows).last(measurements);
  freedom = std::round(freedom);
  const double deviation =
      freedom >= 1 ? std::sqrt(inner_product(differences, differences) / freedom / data_size)
                   : std::numeric_limits<double>::quiet_NaN();
  for (double& error : errors) error *= deviation;
  return errors;
}

}  // namespace costate::detail
