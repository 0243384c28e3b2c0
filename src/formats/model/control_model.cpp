#include "formats/model/control_model.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <utility>
#include <variant>

#include "formats/model/check.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

class ControlBuilder {
 public:
  explicit ControlBuilder(CheckedModel& model)
      : model_(model),
        syntax_(model.syntax()),
        time_(*syntax_.all(Kind::time).front()),
        problem_(on_horizon()),
        handles_(syntax_.symbols.size()) {}

  ControlProblem build() && {
    for (const Symbol& symbol : syntax_.symbols) {
      if (symbol.is_unknown()) declare(symbol);
    }
    if (is_horizon_free()) {
      located(time_.name, [&] { problem_.set_last_time(function_of(time_.range->upper)); });
      located(time_.name, [&] { problem_.set_first_time(function_of(time_.range->lower)); });
    }
    for (const Phase& phase : syntax_.phases) located(phase.name, [&] { add_phase(phase); });
    for (const Symbol& symbol : syntax_.symbols) {
      located(symbol.name, [&] { define(symbol); });
    }
    set_dynamics();
    for (const PhaseClause& clause : syntax_.clauses) located(clause.name, [&] { apply(clause); });
    for (const Relation& relation : syntax_.relations) {
      located(relation.text, [&] { add_constraint(relation); });
    }
    for (const Fit& fit : syntax_.fits) add_fit(fit);
    if (syntax_.objective) set_objective(*syntax_.objective);
    return problem_;
  }

 private:
  using Kind = Symbol::Kind;
  /// What the problem calls a symbol. An integrand that differs between the phases makes an
  /// integral in each.
  using Handle = std::variant<std::monostate, VariableId, StateId, ControlId, PointId,
                              std::vector<IntegralId>>;

  [[nodiscard]] std::size_t index_of(const Symbol& symbol) const {
    return static_cast<std::size_t>(&symbol - syntax_.symbols.data());
  }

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
    const Range range = model_.bounds(unknown.name, unknown.range);
    UnknownOptions options{range.lower, range.upper};
    if (unknown.start && model_.is_constant(*unknown.start)) {
      options.start = model_.number(*unknown.start);
    }
    located(unknown.name, [&] { handles_[index_of(unknown)] = add_unknown(unknown, options); });
  }

  Handle add_unknown(const Symbol& unknown, const UnknownOptions& options) {
    const std::string name(unknown.name);
    if (unknown.kind == Kind::variable) return problem_.add_variable(name, options);
    if (unknown.kind == Kind::state) {
      return problem_.add_state(
          name, {.lower = options.lower, .upper = options.upper, .start = options.start});
    }
    if (unknown.rate_range) {
      return problem_.add_control_with_rate(name, options,
                                            model_.bounds(name + "'", unknown.rate_range));
    }
    return unknown.is_algebraic ? problem_.add_algebraic(name, options)
                                : problem_.add_control(name, options);
  }

  void add_phase(const Phase& phase) {
    const std::string name(phase.name);
    const bool ends_with_horizon =
        !phase.last_time ||
        (&phase == &syntax_.phases.back() && phase.last_time->text == time_.range->upper.text);
    if (!ends_with_horizon && &phase == &syntax_.phases.back()) {
      throw Error("the last phase ends with the horizon, so leave out its until");
    }
    phases_.push_back(ends_with_horizon ? problem_.add_phase(name)
                                        : problem_.add_phase(name, function_of(*phase.last_time)));
  }

  /// The phases for which something must be recorded: its own, each if it reads what they define,
  /// or else just "all".
  [[nodiscard]] std::vector<MaybePhase> phases_for(MaybePhase own, Reads reads) const {
    if (own || !reads.phase) return {own};
    std::vector<MaybePhase> each(phases_.size());
    for (std::size_t p = 0; p < each.size(); ++p) each[p] = p;
    return each;
  }

  /// Calls `action` with the handle of a state or a control.
  template <class Action>
  void with_handle(std::size_t symbol, Action action) {
    if (const auto* state = std::get_if<StateId>(&handles_[symbol])) return action(*state);
    action(std::get<ControlId>(handles_[symbol]));
  }

  void set_guess(std::size_t symbol, MaybePhase own, const Expression& guess) {
    for (const MaybePhase& phase : phases_for(own, reads_of(syntax_, guess))) {
      with_handle(symbol, [&](auto id) {
        phase ? problem_.set_guess(phases_[*phase], id, function_of(guess, phase))
              : problem_.set_guess(id, function_of(guess));
      });
    }
  }

  /// Adds what has to wait until every unknown is declared.
  void define(const Symbol& symbol) {
    Handle& handle = handles_[index_of(symbol)];
    if (symbol.time) handle = point_at(*symbol.time);
    if (symbol.start && !model_.is_constant(*symbol.start)) {
      set_guess(index_of(symbol), {}, *symbol.start);
    }
    if (symbol.kind != Kind::integral) return;
    auto& parts = handle.emplace<std::vector<IntegralId>>();
    for (const MaybePhase& phase : phases_for(symbol.phase, reads_of(syntax_, symbol.definition))) {
      std::string name = shortened(symbol.name);
      if (phase && symbol.phase_name.empty())
        name += " in " + shortened(syntax_.phases[*phase].name);
      const ControlProblem::PathFunction integrand = function_of(symbol.definition, phase);
      parts.push_back(phase ? problem_.add_integral(phases_[*phase], name, integrand)
                            : problem_.add_integral(name, integrand));
    }
  }

  PointId point_at(const Expression& time) {
    if (const auto known = points_.find(time.text); known != points_.end()) return known->second;
    return points_.emplace(time.text, problem_.add_point(function_of(time))).first->second;
  }

  [[nodiscard]] std::vector<Var> rates(const Instant& now, MaybePhase phase) const {
    ExpressionEvaluator evaluate = at(now, phase);
    std::map<std::size_t, const Expression*> own;
    for (const PhaseClause& clause : syntax_.clauses) {
      if (clause.phase == phase && clause.rate) own[clause.symbol] = &*clause.rate;
    }
    std::vector<Var> values;
    std::size_t controls = 0;
    for (const Symbol& symbol : syntax_.symbols) {
      // The control that is added with a limit on a rate is that rate.
      if (symbol.rate_range) values.push_back(now.u[controls]);
      if (symbol.kind == Kind::control) ++controls;
      if (symbol.kind != Kind::state) continue;
      const auto rate = own.find(index_of(symbol));
      values.push_back(evaluate(rate == own.end() ? *symbol.rate : *rate->second));
    }
    return values;
  }

  void set_dynamics() {
    if (phases_.empty()) problem_.set_dynamics([&](const Instant& now) { return rates(now, {}); });
    for (const PhaseId phase : phases_) {
      problem_.set_dynamics(phase, [&](const Instant& now) { return rates(now, phase.index); });
    }
  }

  void apply(const PhaseClause& clause) {
    const PhaseId phase = phases_[clause.phase];
    if (clause.range) {
      const Range range = model_.bounds(clause.name, clause.range);
      with_handle(clause.symbol, [&](auto id) { problem_.set_bounds(phase, id, range); });
    }
    if (clause.start) set_guess(clause.symbol, clause.phase, *clause.start);
    if (clause.is_jump) {
      problem_.set_jump(phase, std::get<StateId>(handles_[clause.symbol]),
                        clause.jump ? function_of(*clause.jump, clause.phase) : nullptr);
    }
  }

  void add_constraint(const Relation& relation) {
    const Constraint constraint = model_.constraint(relation);
    if (is_path_constraint(syntax_, relation)) return add_path_constraint(relation, constraint);
    std::optional<PointId> point;
    if (relation.time) point = point_at(*relation.time);
    problem_.add_end_constraint(constraint.name, constraint.range, [&](const Ends& ends) {
      ExpressionEvaluator evaluate =
          point ? at(ends[*point], relation.phase, &ends)
                : at_end(ends, relation.place == Relation::Place::final, relation.phase);
      return constraint(evaluate);
    });
  }

  void add_path_constraint(const Relation& relation, const Constraint& constraint) {
    const Reads reads = reads_of(syntax_, relation.lesser) | reads_of(syntax_, relation.greater);
    for (const MaybePhase& phase : phases_for(relation.phase, reads)) {
      const auto value = [&](const Instant& now) {
        ExpressionEvaluator evaluate = at(now, phase);
        return constraint(evaluate);
      };
      phase
          ? problem_.add_path_constraint(phases_[*phase], constraint.name, constraint.range, value)
          : problem_.add_path_constraint(constraint.name, constraint.range, value);
    }
  }

  void add_fit(const Fit& fit) {
    std::vector<Measurements> columns =
        read_measurements(fit, time_.name, model_.source(), model_.folder());
    for (std::size_t k = 0; const FittedQuantity& quantity : fit.quantities) {
      Measurements& measurements = columns[k++];
      if (quantity.weight) measurements.weight = model_.number(*quantity.weight);
      located(quantity.column, [&] {
        problem_.fit(std::string(quantity.column), measurements, function_of(quantity.value));
      });
    }
  }

  void set_objective(const Objective& objective) {
    const auto value = [&](const Ends& ends) {
      return at_end(ends, false, {})(objective.expression);
    };
    objective.sense == Sense::minimize ? problem_.minimize(value) : problem_.maximize(value);
  }

  /// `ends` may be null for expressions without functionals.
  [[nodiscard]] ExpressionEvaluator at(const Instant& now, MaybePhase phase,
                                       const Ends* ends = nullptr) const {
    const auto lookup = [this, &now, ends](const Symbol& symbol) -> Var {
      if (symbol.is_functional()) return functional(symbol, *ends);
      const Handle& handle = handles_[index_of(symbol)];
      if (const auto* variable = std::get_if<VariableId>(&handle)) return now[*variable];
      if (const auto* state = std::get_if<StateId>(&handle)) return now[*state];
      if (const auto* control = std::get_if<ControlId>(&handle)) return now[*control];
      return now.t;
    };
    return {model_, lookup, phase};
  }

  /// At an end of a phase, or else of the horizon.
  [[nodiscard]] ExpressionEvaluator at_end(const Ends& ends, bool is_final,
                                           MaybePhase phase) const {
    if (phases_.empty()) return at(is_final ? ends.final : ends.initial, {}, &ends);
    const PhaseId id = phases_[phase.value_or(is_final ? phases_.size() - 1 : 0)];
    return at(is_final ? ends.final_of(id) : ends.initial_of(id), id.index, &ends);
  }

  [[nodiscard]] Var functional(const Symbol& symbol, const Ends& ends) const {
    const Handle& handle = handles_[index_of(symbol)];
    if (const auto* point = std::get_if<PointId>(&handle)) {
      return at(ends[*point], symbol.phase)(symbol.definition);
    }
    const auto* parts = std::get_if<std::vector<IntegralId>>(&handle);
    if (!parts) return at_end(ends, symbol.kind == Kind::final, symbol.phase)(symbol.definition);
    Var sum = ends[parts->front()];
    for (const IntegralId part : std::span(*parts).subspan(1)) sum += ends[part];
    return sum;
  }

  [[nodiscard]] ControlProblem::PathFunction function_of(const Expression& expression,
                                                         MaybePhase phase = {}) const {
    return [this, &expression, phase](const Instant& now) { return at(now, phase)(expression); };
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
  std::vector<Handle> handles_;  // For each symbol.
  std::vector<PhaseId> phases_;
  std::map<std::string_view, PointId> points_;  // By the text of their times.
};

}  // namespace

ControlProblem build_control_problem(CheckedModel& model) { return ControlBuilder(model).build(); }

}  // namespace costate::detail::language
