#include "formats/model/control_model.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "formats/model/check.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

/// Symbols are added in the order of their `position`, which is therefore their handle too.
class ControlBuilder {
 public:
  explicit ControlBuilder(CheckedModel& model)
      : model_(model),
        syntax_(model.syntax()),
        time_(*syntax_.all(Kind::time).front()),
        problem_(on_horizon()) {}

  ControlProblem build() && {
    for (const Symbol& symbol : syntax_.symbols) {
      if (symbol.is_unknown()) declare(symbol);
    }
    if (is_horizon_free()) {
      located(time_.name, [&] { problem_.set_last_time(function_of(time_.range->upper)); });
      located(time_.name, [&] { problem_.set_first_time(function_of(time_.range->lower)); });
    }
    for (const Symbol& symbol : syntax_.symbols) {
      located(symbol.name, [&] { define(symbol); });
    }
    set_dynamics();
    for (const Relation& relation : syntax_.relations) add_constraint(relation);
    set_objective(*syntax_.objective);
    return problem_;
  }

 private:
  using Kind = Symbol::Kind;

  [[nodiscard]] bool is_horizon_free() const {
    return !model_.is_constant(time_.range->lower) || !model_.is_constant(time_.range->upper);
  }

  /// A free horizon is set later, once there are variables.
  [[nodiscard]] ControlProblem on_horizon() const {
    const std::string name(time_.name);
    if (is_horizon_free()) return ControlProblem(0, 1, name);
    const double first = model_.number(time_.range->lower);
    const double last = model_.number(time_.range->upper);
    if (!(first < last) || !std::isfinite(last - first)) {
      model_.source().fail(
          time_.range->lower.text,
          fmt::format("the horizon [{}, {}] must be finite, and end after it starts", first, last));
    }
    return ControlProblem(first, last, name);
  }

  void declare(const Symbol& unknown) {
    const std::string name(unknown.name);
    const Range range = model_.bounds(unknown);
    std::optional<double> start;
    if (unknown.start && model_.is_constant(*unknown.start)) start = model_.number(*unknown.start);
    located(unknown.name, [&] {
      if (unknown.kind == Kind::variable) {
        problem_.add_variable(name, {range.lower, range.upper, start});
      }
      if (unknown.kind == Kind::control) {
        problem_.add_control(name, {range.lower, range.upper, start});
      }
      if (unknown.kind == Kind::state) {
        problem_.add_state(name, {.lower = range.lower, .upper = range.upper, .start = start});
      }
    });
  }

  /// Adds what has to wait until every unknown is declared.
  void define(const Symbol& symbol) {
    if (symbol.kind == Kind::integral) {
      problem_.add_integral(shortened(symbol.name), function_of(symbol.definition));
    }
    if (!symbol.start || model_.is_constant(*symbol.start)) return;
    if (symbol.kind == Kind::state) {
      problem_.set_guess(StateId{symbol.position}, function_of(*symbol.start));
    } else {
      problem_.set_guess(ControlId{symbol.position}, function_of(*symbol.start));
    }
  }

  void set_dynamics() {
    problem_.set_dynamics([&](const Instant& now) {
      ExpressionEvaluator evaluate = at(now);
      std::vector<Var> rates;
      for (const Symbol* state : syntax_.all(Kind::state)) rates.push_back(evaluate(*state->rate));
      return rates;
    });
  }

  void add_constraint(const Relation& relation) {
    const Constraint constraint = model_.constraint(relation);
    const auto along_path = [&](const Instant& now) {
      ExpressionEvaluator evaluate = at(now);
      return constraint(evaluate);
    };
    const auto at_ends = [&](const Ends& ends) {
      const bool is_final = relation.place == Relation::Place::final;
      ExpressionEvaluator evaluate = at(is_final ? ends.final : ends.initial, &ends);
      return constraint(evaluate);
    };
    located(relation.text, [&] {
      if (is_path_constraint(syntax_, relation)) {
        problem_.add_path_constraint(constraint.name, constraint.range, along_path);
      } else {
        problem_.add_end_constraint(constraint.name, constraint.range, at_ends);
      }
    });
  }

  void set_objective(const Objective& objective) {
    const auto value = [&](const Ends& ends) {
      return at(ends.initial, &ends)(objective.expression);
    };
    objective.sense == Sense::minimize ? problem_.minimize(value) : problem_.maximize(value);
  }

  /// `ends` may be null for expressions without functionals.
  [[nodiscard]] ExpressionEvaluator at(const Instant& now, const Ends* ends = nullptr) const {
    return {model_, [this, &now, ends](const Symbol& symbol) -> Var {
              switch (symbol.kind) {
                case Kind::variable:
                  return now[VariableId{symbol.position}];
                case Kind::state:
                  return now[StateId{symbol.position}];
                case Kind::control:
                  return now[ControlId{symbol.position}];
                case Kind::initial:
                  return at(ends->initial)(symbol.definition);
                case Kind::final:
                  return at(ends->final)(symbol.definition);
                case Kind::integral:
                  return (*ends)[IntegralId{symbol.position}];
                default:
                  return now.t;
              }
            }};
  }

  [[nodiscard]] ControlProblem::PathFunction function_of(const Expression& expression) const {
    return [this, &expression](const Instant& now) { return at(now)(expression); };
  }

  /// Gives a place in the file to whatever the problem refuses.
  template <class Action>
  void located(std::string_view place, Action action) const {
    try {
      action();
    } catch (const SourceError&) {
      throw;
    } catch (const Error& error) {
      model_.source().fail(place, error.what());
    }
  }

  CheckedModel& model_;
  const Syntax& syntax_;
  const Symbol& time_;
  ControlProblem problem_;
};

}  // namespace

ControlProblem build_control_problem(CheckedModel& model) { return ControlBuilder(model).build(); }

}  // namespace costate::detail::language
