#include "control/schemes/stage.hpp"

#include "control/schemes/tableau.hpp"
#include "control/statement/statement.hpp"
#include "costate/steps/implicit.hpp"

namespace costate {
namespace detail {
namespace {

/// The start of a step, and its length.
struct StepStart {
  Instant at;
  Var h;

  static StepStart take(Cursor<Var>& inputs, const ControlModel& model, Vars parameters) {
    const Var t = inputs.next();
    const Var h = inputs.next();
    return {{t, inputs.take(model.states.size()), inputs.take(model.controls.size()),
             inputs.take(model.variables.size()), parameters},
            h};
  }
};

std::size_t step_input_count(const ControlModel& model) {
  return 2 + model.states.size() + model.controls.size() + model.variables.size();
}

/// origin + h Σ_j weights_j slopes_j
std::vector<Var> advance(Vars origin, Var h, Numbers weights,
                         const std::vector<std::vector<Var>>& slopes) {
  std::vector<Var> point(origin.size());
  for (std::size_t i = 0; i < point.size(); ++i) {
    Var slope = 0;
    for (std::size_t j = 0; j < weights.size(); ++j) {
      if (weights[j] != 0) slope += weights[j] * slopes[j][i];
    }
    point[i] = origin[i] + h * slope;
  }
  return point;
}

struct StepTerms {
  std::vector<Var> points;  ///< Where the scheme puts each unknown point.
  std::vector<Var> gains;   ///< Of the integrals, by the quadrature that belongs to the scheme.
};

/// An explicit scheme does not read `implicit_points`.
StepTerms step_terms(const ControlModel& model, const Tableau& tableau, const StepStart& start,
                     Vars implicit_points) {
  const auto& [at, h] = start;
  Cursor given(implicit_points);
  std::vector<std::vector<Var>> slopes;
  std::vector<std::vector<Var>> integrands;
  for (std::size_t i = 0; i < tableau.c.size(); ++i) {
    const std::vector<Var> x = tableau.is_implicit(i) ? join({given.take(at.x.size())})
                               : i == 0               ? join({at.x})
                                                      : advance(at.x, h, tableau.a[i], slopes);
    const Var t = tableau.c[i] == 0 ? at.t : at.t + tableau.c[i] * h;
    const std::vector<Var> inputs = join({just(t), x, at.u, at.variables});
    slopes.push_back(replay(model.dynamics, inputs, at.parameters));
    integrands.push_back(replay(model.integrands, inputs, at.parameters));
  }

  StepTerms terms;
  for (std::size_t i = 0; i + 1 < tableau.c.size(); ++i) {
    if (tableau.is_implicit(i)) append(terms.points, advance(at.x, h, tableau.a[i], slopes));
  }
  append(terms.points, advance(at.x, h, tableau.b, slopes));
  terms.gains = advance(std::vector<Var>(model.integrals.size()), h, tableau.b, integrands);
  return terms;
}

std::vector<Var> residuals(const StepTerms& terms, Vars points) {
  std::vector<Var> differences(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) differences[i] = terms.points[i] - points[i];
  return differences;
}

/// Solves for the points of an implicit scheme, from (t, h, x, u, ξ).
ImplicitStep implicit_points(const ControlModel& model, const Tableau& tableau) {
  const std::size_t unknowns = tableau.unknown_points() * model.states.size();
  const auto equations = [&](Cursor<Var> inputs, Vars parameters) {
    const Vars points = inputs.take(unknowns);
    const StepStart start = StepStart::take(inputs, model, parameters);
    return residuals(step_terms(model, tableau, start, points), points);
  };
  return ImplicitStep(
      compose(unknowns + step_input_count(model), model.dynamics.parameters(), equations),
      {.name = std::string(tableau.name)});
}

}  // namespace

Tape stage_equations(const ControlModel& model, Scheme scheme) {
  const Tableau& tableau = tableau_of(scheme);
  const auto equations = [&](Cursor<Var> inputs, Vars parameters) {
    const StepStart start = StepStart::take(inputs, model, parameters);
    const StepTerms terms = step_terms(model, tableau, start, inputs.rest());
    return join({residuals(terms, inputs.rest()), terms.gains});
  };
  return compose(step_input_count(model) + tableau.unknown_points() * model.states.size(),
                 model.dynamics.parameters(), equations);
}

}  // namespace detail

Tape stage_tape(const ControlModel& model, Scheme scheme) {
  using namespace detail;
  const Tableau& tableau = tableau_of(scheme);
  const auto step = [&](Cursor<Var> inputs, Vars parameters) {
    const Vars all = inputs.rest();
    const StepStart start = StepStart::take(inputs, model, parameters);
    if (!tableau.is_implicit() || model.states.empty()) {
      const StepTerms terms = step_terms(model, tableau, start, {});
      return join({terms.points, terms.gains});
    }
    std::vector<Var> guess;
    for (std::size_t i = 0; i < tableau.unknown_points(); ++i) append(guess, start.at.x);
    const std::vector<Var> points = implicit_points(model, tableau)(guess, all, parameters);
    return join(
        {Vars(points).last(model.states.size()), step_terms(model, tableau, start, points).gains});
  };
  return compose(step_input_count(model), model.dynamics.parameters(), step);
}

}  // namespace costate
