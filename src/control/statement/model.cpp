// Joins the pieces of a statement into the tapes of a model.

#include <fmt/format.h>

#include <map>

#include "control/statement/algebraic.hpp"
#include "control/statement/initial_state.hpp"
#include "control/statement/phased_model.hpp"
#include "control/statement/times.hpp"
#include "costate/derive/derive.hpp"
#include "costate/derive/sweep.hpp"

namespace costate {
namespace detail {
namespace {

template <class Declared>
std::vector<Bounded> ranges_of(const std::vector<Declared>& list) {
  return {list.begin(), list.end()};
}

Tape path_tape(const Statement& statement,
               const std::function<std::vector<Var>(const Instant&)>& function) {
  std::vector<double> start{0.0};
  append(start, starts_of(statement.states));
  append(start, starts_of(statement.controls));
  append(start, starts_of(statement.variables));
  return compose(start, statement.parameters, [&](Cursor<Var> inputs, Vars parameters) {
    return function(take_instant(inputs, statement.counts(), parameters));
  });
}

class PhaseAssembler {
 public:
  PhaseAssembler(const Statement& statement, std::size_t phase)
      : statement_(statement),
        index_(phase),
        phase_{.name = statement.phases.empty() ? "" : statement.phases[phase].name} {}

  PhaseModel assemble() && {
    for (const DeclaredState& state : statement_.states) add_unknown(state, false);
    for (const DeclaredUnknown& control : statement_.controls) {
      add_unknown(control, control.start.has_value());
    }
    for (std::size_t row = 0; row < statement_.path_constraints.size(); ++row) {
      if (statement_.path_constraints[row].piece.in(index_)) phase_.path_rows.push_back(row);
    }
    phase_.dynamics = path_tape(statement_, [&](const Instant& at) { return rates(at); });
    phase_.integrands = tape_of(statement_.integrals);
    phase_.path = tape_of(statement_.path_constraints);
    phase_.guess = guess_tape();
    if (index_ > 0) add_jumps();
    return std::move(phase_);
  }

 private:
  void add_unknown(const DeclaredUnknown& unknown, bool start_is_guess) {
    const Range* own = unknown.bounds.in(index_);
    phase_.unknowns.push_back(own ? Bounded{unknown.name, own->lower, own->upper}
                                  : Bounded(unknown));
    phase_.has_guess.push_back(unknown.guess.in(index_) != nullptr || start_is_guess);
  }

  [[nodiscard]] std::vector<Var> rates(const Instant& at) const {
    std::map<const TapeData*, std::vector<Var>> replayed;
    std::vector<Var> values;
    for (const DeclaredState& state : statement_.states) {
      const Rate* rate = state.rate.in(index_);
      if (!rate) {
        throw Error(fmt::format("the state '{}' has no equation{}", state.name,
                                phase_.name.empty() ? "" : " in the phase '" + phase_.name + "'"));
      }
      const auto [entry, is_new] = replayed.try_emplace(&rate->piece.tape.data());
      if (is_new) entry->second = rate->piece(at);
      values.push_back(entry->second[rate->output]);
    }
    return values;
  }

  [[nodiscard]] Tape tape_of(const std::vector<DeclaredPathFunction>& functions) const {
    return path_tape(statement_, [&](const Instant& at) {
      std::vector<Var> values;
      for (const DeclaredPathFunction& function : functions) {
        const Piece* piece = function.piece.in(index_);
        values.push_back(piece ? (*piece)(at).front() : Var(0));
      }
      return values;
    });
  }

  [[nodiscard]] Tape guess_tape() const {
    const auto guesses = [&](Cursor<Var> inputs, Vars parameters) {
      const Var t = inputs.next();
      std::vector<Var> values;
      const auto add = [&](const DeclaredUnknown& unknown) {
        const Piece* guess = unknown.guess.in(index_);
        values.push_back(guess ? guess->in_advance(t, inputs.rest(), parameters)
                               : start_of(unknown));
      };
      std::ranges::for_each(statement_.states, add);
      std::ranges::for_each(statement_.controls, add);
      return values;
    };
    return compose(1 + statement_.variables.size(), statement_.parameters, guesses);
  }

  void add_jumps() {
    phase_.entry = path_tape(statement_, [&](const Instant& before) {
      std::vector<Var> x = join({before.x});
      phase_.entries.assign(x.size(), StateEntry::carried_on);
      for (std::size_t i = 0; i < x.size(); ++i) {
        const std::optional<Piece>* jump = statement_.states[i].jump.in(index_);
        if (!jump) continue;
        const std::optional<Piece>& value = *jump;
        phase_.entries[i] = value ? StateEntry::given : StateEntry::free;
        if (value) x[i] = (*value)(before).front();
      }
      return x;
    });
  }

  const Statement& statement_;
  std::size_t index_;
  PhaseModel phase_;
};

/// `forward` lists the phases whose lengths are constraints.
Tape ends_tape(const Statement& statement, const PhasedModel& model,
               const std::vector<std::size_t>& forward) {
  const Counts& counts = model.counts;
  const std::size_t phases = model.phases.size();
  const auto outputs = [&](Cursor<Var> inputs, Vars parameters) {
    const Vars variables = inputs.rest().last(counts.variables);
    const std::vector<Var> times = replay(model.times, variables, parameters);
    const auto take_at = [&](std::size_t time) {
      return Instant{times[time], inputs.take(counts.states), inputs.take(counts.controls),
                     variables, parameters};
    };
    std::vector<Instant> phase_ends(2 * phases);
    phase_ends.front() = take_at(0);
    phase_ends.back() = take_at(phases);
    for (std::size_t k = 1; k + 1 < phase_ends.size(); ++k) phase_ends[k] = take_at((k + 1) / 2);
    std::vector<Instant> points(model.point_count);
    for (std::size_t k = 0; k < points.size(); ++k) points[k] = take_at(phases + 1 + k);

    const Ends ends{phase_ends.front(), phase_ends.back(), inputs.take(counts.integrals),
                    phase_ends, points};
    std::vector<Var> values = statement.objective(ends);
    for (const DeclaredEndConstraint& constraint : statement.end_constraints) {
      append(values, constraint.piece(ends));
    }
    for (const std::size_t p : forward) values.push_back(times[p + 1] - times[p]);
    return values;
  };
  const std::size_t instants = 2 * phases + model.point_count;
  return compose(instants * model.width() + counts.integrals + counts.variables,
                 statement.parameters, outputs);
}

ControlModel whole_of(const Statement& statement, const PhasedModel& model) {
  const PhaseModel& first = model.phases.front();
  const auto first_control = first.unknowns.begin() + std::ssize(statement.states);
  ControlModel whole{.time_name = statement.time_name,
                     .states = {first.unknowns.begin(), first_control},
                     .controls = {first_control, first.unknowns.end()},
                     .variables = ranges_of(statement.variables),
                     .path_constraints = ranges_of(statement.path_constraints),
                     .end_constraints = ranges_of(statement.end_constraints),
                     .sense = statement.sense,
                     .dynamics = first.dynamics,
                     .integrands = first.integrands,
                     .path = first.path,
                     .horizon = model.times.with_outputs({0, model.phases.size()}),
                     .guess = first.guess,
                     .has_guess = first.has_guess};
  for (const Bounded& integral : statement.integrals) whole.integrals.push_back(integral.name);
  for (const DeclaredUnknown& u : statement.controls) whole.is_algebraic.push_back(u.is_algebraic);

  const std::vector<std::size_t> forward =
      keep_phases_forward(model.times, model.phases.size(), whole.variables);
  for (const std::size_t p : forward) {
    const std::string& name = model.phases[p].name;
    whole.end_constraints.push_back(
        {name.empty() ? "the horizon runs forward" : name + " runs forward", 0, infinity});
  }
  whole.ends = ends_tape(statement, model, forward);
  extract_initial_state(whole);
  return whole;
}

}  // namespace

PhasedModel assemble(const Statement& statement) {
  PhasedModel model{.counts = statement.counts(), .point_count = statement.points.size()};
  for (std::size_t p = 0; p == 0 || p < statement.phases.size(); ++p) {
    model.phases.push_back(PhaseAssembler(statement, p).assemble());
  }
  model.times = times_tape(statement);
  model.whole = whole_of(statement, model);

  PhaseModel& first = model.phases.front();
  for (const bool is_free : model.whole.is_initially_free) {
    first.entries.push_back(is_free ? StateEntry::free : StateEntry::given);
  }
  first.entry = path_tape(statement, [&](const Instant& at) {
    return replay(model.whole.initial_state, at.variables, at.parameters);
  });

  for (const DeclaredFit& fit : statement.fits) {
    if (statement.sense == Sense::maximize) {
      throw Error("a fit adds to what is minimised, so the problem cannot maximise");
    }
    model.fits.push_back({fit.name, fit.measurements, path_tape(statement, fit.piece)});
  }
  for (const PhaseModel& phase : model.phases) check_algebraic_unknowns(model, phase);
  return model;
}

std::vector<std::optional<double>> term_factors(const ControlModel& model) {
  const std::size_t first =
      model.ends.input_count() - model.variables.size() - model.integrals.size();
  const Tape gradient = adjoint(model.ends.with_outputs({0}));
  std::vector<std::optional<double>> factors(model.integrals.size());
  for (std::size_t i = 0; i < factors.size(); ++i) {
    bool is_term = Dependence(gradient, 1 + first + i).count() == 0;
    for (std::size_t row = 1; row < model.ends.output_count(); ++row) {
      if (Dependence(model.ends, row).reads(first + i)) is_term = false;
    }
    if (!is_term) continue;
    const Tape factor = simplify(gradient.with_outputs({1 + first + i}));
    factors[i] = sweep(factor, factor.start()).outputs.front();
  }
  return factors;
}

}  // namespace detail

ControlModel ControlProblem::model() const {
  if (!statement_->is_one_piece()) {
    throw Error(
        "a problem with phases, interior points or measurements has no single grid or model: only "
        "solve takes it, by collocation");
  }
  return detail::assemble(*statement_).whole;
}

}  // namespace costate
