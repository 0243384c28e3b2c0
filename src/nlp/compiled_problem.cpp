#include "costate/nlp/compiled_problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "nlp/problem_state.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace {

using detail::check_size;
using detail::LazyFunction;
using detail::ProblemState;
using Kind = detail::Failure::Kind;

/// Gives both lists their full length, and makes huge bounds infinite.
Bounds completed(Bounds bounds, std::size_t count, std::string_view what) {
  constexpr double huge = 1e19;
  const auto complete = [&](std::vector<double>& side, std::string_view name, double absent) {
    if (side.empty()) side.assign(count, absent);
    check_size(fmt::format("{} bounds of {}s", name, what), side.size(), count);
    for (std::size_t i = 0; i < count; ++i) {
      if (std::isnan(side[i])) {
        throw Error(fmt::format("the {} bound of the {} with index {} is NaN", name, what, i));
      }
      if (side[i] / std::copysign(huge, absent) >= 1) side[i] = absent;
    }
  };
  complete(bounds.lower, "lower", -infinity);
  complete(bounds.upper, "upper", infinity);
  return bounds;
}

void replace_bounds(ProblemState& state, Bounds& bounds, Bounds next) {
  const auto kind = [](const Bounds& of, std::size_t i) {
    return std::array{of.lower[i] > -infinity, of.upper[i] < infinity, of.lower[i] == of.upper[i]};
  };
  for (std::size_t i = 0; state.interior.storage && i < next.lower.size(); ++i) {
    if (kind(bounds, i) != kind(next, i)) state.interior.storage.reset();
  }
  bounds = std::move(next);
}

LazyFunction& jacobian_part(ProblemState& state) {
  LazyFunction& part = state.jacobian;
  if (part.is_compiled()) return part;
  state.compiled(part);
  for (const auto [row, column] : part.entries()) {
    if (row == 0) state.gradient_columns.push_back(column);
  }
  std::erase_if(part.entries(), [](const auto& entry) { return entry.row == 0; });
  for (auto& entry : part.entries()) --entry.row;
  state.jacobian_point.reserve(state.problem.variable_count());
  return part;
}

/// The gradient and the Jacobian come from one evaluation, whichever is asked for first.
bool update_jacobian(ProblemState& state, std::span<const double> x) {
  LazyFunction& part = jacobian_part(state);
  if (!x.empty() && std::ranges::equal(x, state.jacobian_point)) return true;
  state.jacobian_point.clear();
  if (!state.run(part, x)) return false;
  state.jacobian_point.assign(x.begin(), x.end());
  return true;
}

std::span<const double> with_weights(ProblemState& state, std::span<const double> x, double weight,
                                     std::span<const double> multipliers) {
  check_size("variables", x.size(), state.problem.variable_count());
  check_size("multipliers", multipliers.size(), state.problem.constraint_count());
  auto next = std::ranges::copy(x, state.weighted_inputs.begin()).out;
  *next++ = weight;
  std::ranges::copy(multipliers, next);
  return state.weighted_inputs;
}

}  // namespace

CompiledProblem::CompiledProblem(Problem problem, const CompileOptions& options)
    : state_(std::make_unique<ProblemState>(std::move(problem), options)) {
  const Tape& tape = state_->problem.tape;
  if (tape.output_count() == 0) throw Error("a problem's tape needs an output: the objective");
  for (const Index variable : state_->problem.integer_variables) {
    detail::check_index("variable", variable, tape.input_count());
  }
  set_variable_bounds(variable_bounds());
  set_constraint_bounds(constraint_bounds());
  set_start(tape.start());
  state_->weighted_inputs.resize(tape.input_count() + tape.output_count());
  state_->failure.x.resize(tape.input_count());
}

CompiledProblem::CompiledProblem(const CompiledProblem& other)
    : state_(std::make_unique<ProblemState>(*other.state_)) {}

CompiledProblem& CompiledProblem::operator=(const CompiledProblem& other) {
  if (this != &other) state_ = std::make_unique<ProblemState>(*other.state_);
  return *this;
}

CompiledProblem::~CompiledProblem() = default;

const Problem& CompiledProblem::problem() const { return state_->problem; }

std::span<const double> CompiledProblem::start() const { return state_->start; }

std::span<const double> CompiledProblem::start_multipliers() const {
  return state_->start_multipliers;
}

std::span<const double> CompiledProblem::start_bound_multipliers() const {
  return state_->start_bound_multipliers;
}

void CompiledProblem::set_parameters(ConstVectorView parameters) {
  ProblemState& state = *state_;
  state.problem.tape = state.problem.tape.with_parameters(parameters);
  for (auto* part : {&state.values, &state.gradient, &state.lagrangian_gradient, &state.jacobian,
                     &state.hessian, &state.residuals, &state.residual_jacobian}) {
    if (part->is_compiled()) part->set_parameters(state.problem.tape.parameters());
  }
  state.jacobian_point.clear();
}

void CompiledProblem::set_variable_bounds(Bounds bounds) {
  replace_bounds(*state_, state_->problem.variable_bounds,
                 completed(std::move(bounds), variable_count(), "variable"));
}

void CompiledProblem::set_constraint_bounds(Bounds bounds) {
  replace_bounds(*state_, state_->problem.constraint_bounds,
                 completed(std::move(bounds), constraint_count(), "constraint"));
}

void CompiledProblem::set_start(ConstVectorView x) {
  check_size("start values", x.size(), variable_count());
  if (x.data() != state_->start.data()) state_->start.assign(x.begin(), x.end());
  state_->start_multipliers.clear();
  state_->start_bound_multipliers.clear();
}

void CompiledProblem::set_warm_start(const SolveResult& earlier) {
  check_size("multipliers", earlier.multipliers.size(), constraint_count());
  check_size("bound multipliers", earlier.bound_multipliers.size(), variable_count());
  set_start(earlier.x);
  state_->start_multipliers = earlier.multipliers;
  state_->start_bound_multipliers = earlier.bound_multipliers;
}

bool CompiledProblem::values(ConstVectorView x, double& objective, VectorView constraints) {
  check_size("variables", x.size(), variable_count());
  check_size("constraints", constraints.size(), constraint_count());
  LazyFunction& part = state_->values;
  ++state_->usage.counts.values;
  if (!state_->run(part, x)) return false;
  objective = sign() * part.outputs().front();
  std::copy(part.outputs().begin() + 1, part.outputs().end(), constraints.begin());
  return state_->require_finite(part.outputs(), Kind::value, x);
}

bool CompiledProblem::gradient(ConstVectorView x, VectorView gradient) {
  check_size("variables", x.size(), variable_count());
  check_size("gradient entries", gradient.size(), variable_count());
  ProblemState& state = *state_;
  const double factor = sign();
  ++state.usage.counts.gradients;
  if (state.jacobian.is_compiled() && !state.gradient.is_compiled()) {
    if (!update_jacobian(state, x)) return false;
    std::ranges::fill(gradient, 0.0);
    for (std::size_t k = 0; k < state.gradient_columns.size(); ++k) {
      gradient[state.gradient_columns[k]] = factor * state.jacobian.outputs()[k];
    }
  } else {
    LazyFunction& part = state.gradient;
    if (!state.run(part, x)) return false;
    for (std::size_t j = 0; j < gradient.size(); ++j) gradient[j] = factor * part.outputs()[1 + j];
  }
  return state.require_finite(gradient, Kind::derivative, x);
}

bool CompiledProblem::lagrangian_gradient(ConstVectorView x, double weight,
                                          ConstVectorView multipliers, VectorView gradient) {
  check_size("gradient entries", gradient.size(), variable_count());
  const auto inputs = with_weights(*state_, x, sign() * weight, multipliers);
  LazyFunction& part = state_->lagrangian_gradient;
  ++state_->usage.counts.gradients;
  if (!state_->run(part, inputs)) return false;
  std::ranges::copy(part.outputs().last(gradient.size()), gradient.begin());
  return state_->require_finite(gradient, Kind::derivative, x);
}

bool CompiledProblem::jacobian(ConstVectorView x, VectorView nonzeros) {
  check_size("variables", x.size(), variable_count());
  check_size("Jacobian entries", nonzeros.size(), jacobian_entries().size());
  if (nonzeros.empty()) return true;
  ++state_->usage.counts.jacobians;
  if (!update_jacobian(*state_, x)) return false;
  std::ranges::copy(state_->jacobian.outputs().last(nonzeros.size()), nonzeros.begin());
  return state_->require_finite(nonzeros, Kind::derivative, x);
}

bool CompiledProblem::hessian(ConstVectorView x, double weight, ConstVectorView multipliers,
                              VectorView nonzeros) {
  const auto inputs = with_weights(*state_, x, sign() * weight, multipliers);
  LazyFunction& part = state_->compiled(state_->hessian);
  check_size("Hessian entries", nonzeros.size(), part.entries().size());
  ++state_->usage.counts.hessians;
  if (!state_->run(part, inputs)) return false;
  std::ranges::copy(part.outputs(), nonzeros.begin());
  return state_->require_finite(nonzeros, Kind::derivative, x);
}

std::span<const CompiledProblem::Entry> CompiledProblem::jacobian_entries() {
  if (constraint_count() == 0) return {};
  return jacobian_part(*state_).entries();
}

std::span<const CompiledProblem::Entry> CompiledProblem::hessian_entries() {
  return state_->compiled(state_->hessian).entries();
}

}  // namespace costate
