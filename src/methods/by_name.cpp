#include "costate/methods/by_name.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "costate/control/solver.hpp"
#include "costate/methods/newton.hpp"
#include "costate/methods/penalty.hpp"
#include "costate/methods/pontryagin.hpp"
#include "costate/methods/projected.hpp"
#include "costate/methods/simplicial.hpp"
#include "methods/core/parameters.hpp"

namespace costate {
namespace {

constexpr std::string_view shooting_name = "shooting";

struct ListedMethod {
  std::shared_ptr<const Method> method;
  std::string_view summary;
};

template <class Kind>
ListedMethod listed(Kind method, std::string_view summary) {
  return {std::make_shared<const Kind>(std::move(method)), summary};
}

const std::vector<ListedMethod>& listed_methods() {
  using Dynamics = Newton::Dynamics;
  static const std::vector<ListedMethod> all{
      listed(TwoStepMetric(), "Malinov's projected two-step method with a diagonal metric"),
      listed(TwoStepMetric({.normalized = true}), "the same with steps of set lengths"),
      listed(TwoStep(), "Malinov's four-parameter projected two-step method"),
      listed(TwoStep({.normalized = true}), "the same with steps of set lengths"),
      listed(ProjectedGradient(), "projected gradient steps that always descend"),
      listed(GradientDescent(), "projected gradient steps of Barzilai and Borwein's length"),
      listed(MinimalError(), "steps along the Hessian times the gradient"),
      listed(MinimalError({.divided_differences = true}), "the same by divided differences"),
      listed(Newton(), "Newton's method in the space of controls, linear in the grid"),
      listed(Newton({.modified = true}), "Newton's method with a Hessian that is seldom renewed"),
      listed(Newton({.dynamics = Dynamics::linearized}),
             "successive linearisation of the dynamics"),
      listed(Newton({.dynamics = Dynamics::secant}), "the same by divided differences"),
      listed(Chord(), "Ulm's divided differences between the last two points"),
      listed(Steffensen(), "Ulm's divided differences of the second order"),
      listed(Simplicial(), "Boldyrev's minimisation over the hull of extremal controls"),
      listed(ConditionalGradient(), "Frank and Wolfe's steps toward an extremal control"),
      listed(SuccessiveApproximations(), "Krylov and Chernousko's needle variations"),
      listed(QuadraticPenalty(), "a growing quadratic penalty around newton"),
      listed(AugmentedLagrangian(), "the method of multipliers around newton"),
      listed(Morrison(), "Morrison's rising lower bound around simplicial, or else newton")};
  return all;
}

/// The classical method of that name, or null for any other solver. An unknown name is an `Error`.
const Method* find_method(std::string_view name) {
  for (const ListedMethod& entry : listed_methods()) {
    if (entry.method->name() == name) return entry.method.get();
  }
  std::string known;
  for (const SolverInfo& info : all_solvers()) {
    if (info.name == name) return nullptr;
    known += (known.empty() ? "" : ", ") + info.name;
  }
  throw Error(fmt::format("there is no solver named '{}': there are {}", name, known));
}

std::vector<ComparisonRow> compare_all(
    const std::function<SolveResult(const std::string&)>& solve_one,
    const ComparisonOptions& options) {
  std::vector<ComparisonRow> rows;
  for (const SolverInfo& info : all_solvers()) {
    if (!info.is_available) continue;
    ComparisonRow row{info.name};
    try {
      row.result = solve_one(info.name);
    } catch (const Error& error) {
      if (rows.empty()) throw;  // `auto` refuses only what no solver could take
      row.refusal = error.what();
    }
    if (options.callback) options.callback(row);
    rows.push_back(std::move(row));
    if (rows.back().result.status == SolveStatus::stopped) break;
  }
  return rows;
}

}  // namespace

std::vector<SolverInfo> all_solvers() {
  std::vector<SolverInfo> all = nlp_solvers();
  for (const auto& [method, summary] : listed_methods())
    all.push_back({method->name(), std::string(summary)});
  all.push_back(
      {std::string(shooting_name), "the maximum principle by homotopy and quasi-Newton steps"});
  return all;
}

SolveResult solve_with(std::string_view solver, const Problem& problem, const SolveOptions& options,
                       const CompileOptions& compile) {
  if (solver == shooting_name) detail::methods::throw_needs_control_problem(solver);
  const Method* const method = find_method(solver);
  CompiledProblem compiled(problem, compile);
  return method ? solve(compiled, *method, options) : solve(compiled, *nlp_solver(solver), options);
}

ControlSolution solve_with(std::string_view solver, const ControlProblem& problem,
                           const TranscriptionOptions& transcription, const SolveOptions& options,
                           const CompileOptions& compile) {
  if (solver == shooting_name) {
    if (transcription.accuracy) {
      throw Error("shooting has no mesh to refine: it takes a tolerance, but no accuracy");
    }
    return shoot(problem, {.intervals = transcription.intervals}, options);
  }
  if (const Method* const method = find_method(solver)) {
    return solve(problem, *method, transcription, options, compile);
  }
  return solve(problem, *nlp_solver(solver), transcription, options, compile);
}

std::vector<ComparisonRow> compare_solvers(const Problem& problem,
                                           const ComparisonOptions& options) {
  return compare_all(
      [&](const std::string& name) {
        return solve_with(name, problem, options.solve, options.compile);
      },
      options);
}

std::vector<ComparisonRow> compare_solvers(const ControlProblem& problem,
                                           const TranscriptionOptions& transcription,
                                           const ComparisonOptions& options) {
  // All solve the same transcription, and a row has no place for its error.
  TranscriptionOptions common = transcription;
  common.may_change_scheme = common.estimates_error = false;
  return compare_all(
      [&](const std::string& name) {
        return solve_with(name, problem, common, options.solve, options.compile);
      },
      options);
}

}  // namespace costate
