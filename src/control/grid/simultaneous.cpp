// The simultaneous form: the states are unknowns, and each step of the scheme is a constraint.
//
// Unknowns and rows both follow the time, so that the linear algebra finds a narrow band:
//
//     free part of x_0 | u_0 z_0 I_1 | u_1 z_1 I_2 | ... | ξ
//
// where z_k holds the points of step k, of which the last is x_{k+1}, and I the carried integrals.

#include "control/grid/guess.hpp"
#include "control/grid/integrate.hpp"
#include "control/grid/program_writer.hpp"
#include "control/grid/scaling.hpp"
#include "control/grid/transcribed.hpp"
#include "control/schemes/stage.hpp"
#include "control/schemes/tableau.hpp"
#include "control/statement/phased_model.hpp"

namespace costate::detail {
namespace {

/// The integrals that are carried along as unknowns.
std::vector<std::size_t> carried_integrals(const ControlModel& model) {
  std::vector<std::size_t> carried;
  for (std::size_t i = 0; const std::optional<double> factor : term_factors(model)) {
    if (!factor) carried.push_back(i);
    ++i;
  }
  return carried;
}

/// An unknown of the program: its name, and its bounds in its own unit.
struct ScaledUnknown : Bounded {
  ScaledUnknown(const Bounded& range, double its_unit)
      : Bounded{range.name, range.lower / its_unit, range.upper / its_unit}, unit(its_unit) {}

  double unit;
};

class Simultaneous final : public Transcribed {
 public:
  Simultaneous(Discretization discretization, const Process& guess)
      : Transcribed(std::move(discretization)),
        tableau_(tableau_of(d_.scheme)),
        carried_(carried_integrals(d_.model)),
        units_(d_.model, guess),
        free_units_(d_.free_part(units_.states)) {
    lay_out_block();
    problem_ = write_program(pack(guess));
  }

  [[nodiscard]] std::vector<double> pack(const Process& process) const override {
    std::vector<double> unknowns;
    const auto add = [&](Numbers values, Numbers units) {
      for (std::size_t i = 0; i < values.size(); ++i) unknowns.push_back(values[i] / units[i]);
    };
    add(d_.free_part(process.x[0]), free_units_);
    for (std::size_t k = 0; k < process.intervals(); ++k) add(block_of(process, k), block_units_);
    add(process.variables, units_.variables);
    return unknowns;
  }

  [[nodiscard]] Process unpack(Numbers unknowns, Kernels& kernels) const override {
    Cursor parts(unknowns);
    Process process =
        d_.begin_process(kernels, unscale(unknowns.last(d_.counts.variables), units_.variables),
                         unscale(parts.take(free_units_.size()), free_units_));
    for (std::size_t k = 0; k < process.intervals(); ++k) {
      const std::vector<double> block = unscale(parts.take(block_.size()), block_units_);
      process.u.set(k, control_in<double>(block));
      process.x.set(k + 1, state_in<double>(block));
    }
    accumulate_integrals(d_.model, kernels.stage, process);
    return process;
  }

  [[nodiscard]] Multipliers multipliers(const SolveResult& result) const override {
    Table equations(d_.grid.intervals(), point_count());
    Table points(d_.grid.intervals(), point_count());
    Cursor blocks(Numbers(result.x).subspan(free_units_.size()));
    const auto take_interval = [&](std::size_t k, Numbers multipliers) {
      const Numbers units = points_in<double>(block_units_);
      points.set(k, unscale(points_in(blocks.take(block_.size())), units));
      for (std::size_t i = 0; i < units.size(); ++i) equations[k][i] = multipliers[i] / units[i];
    };
    Multipliers sorted = sort_multipliers(result.multipliers, defect_count(), take_interval);
    sorted.equations = std::move(equations);
    sorted.points = std::move(points);
    return sorted;
  }

 private:
  [[nodiscard]] std::size_t point_count() const {
    return tableau_.unknown_points() * d_.counts.states;
  }
  /// The rows of an interval: one for each unknown of its block that is no control.
  [[nodiscard]] std::size_t defect_count() const { return point_count() + carried_.size(); }

  template <class T>
  [[nodiscard]] std::span<const T> control_in(std::span<const T> block) const {
    return block.first(d_.counts.controls);
  }
  template <class T>
  [[nodiscard]] std::span<const T> points_in(std::span<const T> block) const {
    return block.subspan(d_.counts.controls, point_count());
  }
  template <class T>
  [[nodiscard]] std::span<const T> state_in(std::span<const T> block) const {
    return points_in(block).last(d_.counts.states);
  }

  void lay_out_block() {
    for (std::size_t j = 0; j < d_.counts.controls; ++j) {
      block_.emplace_back(d_.model.controls[j], units_.controls[j]);
    }
    for (std::size_t point = 1; point <= tableau_.unknown_points(); ++point) {
      for (std::size_t i = 0; i < d_.counts.states; ++i) {
        const Bounded& state = d_.model.states[i];
        const Bounded inner{state.name + '.' + std::to_string(point)};
        block_.emplace_back(point == tableau_.unknown_points() ? state : inner, units_.states[i]);
      }
    }
    for (const std::size_t i : carried_) {
      block_.emplace_back(Bounded{d_.model.integrals[i]}, units_.integrals[i]);
    }
    for (const ScaledUnknown& unknown : block_) block_units_.push_back(unknown.unit);
  }

  [[nodiscard]] std::vector<double> block_of(const Process& process, std::size_t k) const {
    std::vector<double> block(process.u[k].begin(), process.u[k].end());
    for (std::size_t point = 0; point + 1 < tableau_.unknown_points(); ++point) {
      for (std::size_t i = 0; i < d_.counts.states; ++i) {
        block.push_back(std::lerp(process.x[k][i], process.x[k + 1][i], tableau_.c[point]));
      }
    }
    append(block, process.x[k + 1]);
    for (const std::size_t i : carried_) block.push_back(process.integrals[k + 1][i]);
    return block;
  }

  /// From (mark, width, x, carried integrals, block, ξ), all in their units, to the defects of the
  /// interval, and then what each integral gains.
  [[nodiscard]] Subroutine defect_stage() const {
    const Tape equations = stage_equations(d_.model, d_.scheme);
    const auto defects = [&](Cursor<Var> inputs, Vars parameters) {
      const Var mark = inputs.next();
      const Var width = inputs.next();
      const std::vector<Var> x = unscale(inputs.take(d_.counts.states), units_.states);
      const Vars before = inputs.take(carried_.size());
      const Vars scaled_block = inputs.take(block_.size());
      const Vars after = scaled_block.last(carried_.size());
      const std::vector<Var> block = unscale(scaled_block, block_units_);
      const std::vector<Var> variables = unscale(inputs.rest(), units_.variables);
      const auto [t, h] = d_.time_and_step(mark, width, variables, parameters);

      std::vector<Var> rows = replay(
          equations,
          join({just(t), just(h), x, control_in<Var>(block), variables, points_in<Var>(block)}),
          parameters);
      std::vector<Var> gains = join({Vars(rows).last(d_.counts.integrals)});
      rows.resize(point_count());
      for (std::size_t i = 0; i < rows.size(); ++i) rows[i] /= points_in<double>(block_units_)[i];
      for (std::size_t c = 0; c < carried_.size(); ++c) {
        const Var gain = std::exchange(gains[carried_[c]], 0);
        rows.push_back(before[c] + gain / units_.integrals[carried_[c]] - after[c]);
      }
      return join({rows, gains});
    };
    return Subroutine(
        compose(equations.input_count() + 2 * carried_.size(), equations.parameters(), defects),
        "stage");
  }

  void describe_unknowns(ProgramWriter& writer) const {
    for (const std::size_t i : d_.free_states) {
      const ScaledUnknown x(d_.model.states[i], units_.states[i]);
      writer.describe_unknown(indexed(x.name, 0), x.lower, x.upper);
    }
    for (std::size_t k = 0; k < d_.grid.intervals(); ++k) {
      for (std::size_t i = 0; i < block_.size(); ++i) {
        const std::size_t index = i < d_.counts.controls ? k : k + 1;
        writer.describe_unknown(indexed(block_[i].name, index), block_[i].lower, block_[i].upper);
      }
    }
    for (std::size_t j = 0; j < d_.counts.variables; ++j) {
      const ScaledUnknown variable(d_.model.variables[j], units_.variables[j]);
      writer.describe_unknown(variable.name, variable.lower, variable.upper);
    }
  }

  [[nodiscard]] Problem write_program(Numbers start) const {
    const Subroutine stage = defect_stage();
    ProgramWriter writer(d_, start);
    describe_unknowns(writer);

    Cursor unknowns(writer.inputs());
    const Vars scaled_variables = unknowns.rest().last(d_.counts.variables);
    const std::vector<Var> variables = unscale(scaled_variables, units_.variables);
    const std::vector<Var> first_state =
        writer.first_state(variables, unscale(unknowns.take(free_units_.size()), free_units_));
    const std::vector<Var> first_control = unscale(control_in(unknowns.rest()), units_.controls);

    std::vector<Var> node = first_state;  // The state and the carried integrals, in their units.
    for (std::size_t i = 0; i < node.size(); ++i) node[i] /= units_.states[i];
    node.resize(d_.counts.states + carried_.size());
    Vars block;
    const auto state = [&] { return unscale(Vars(node).first(d_.counts.states), units_.states); };
    const auto control = [&] { return unscale(control_in(block), units_.controls); };
    const auto add_node_rows = [&](std::size_t k) {
      if (!d_.nodes.rows_at(k).empty()) writer.add_node_rows(k, state(), control(), variables);
    };

    std::vector<Var> integrals(d_.counts.integrals);
    for (std::size_t k = 0; k < d_.grid.intervals(); ++k) {
      block = unknowns.take(block_.size());
      add_node_rows(k);
      const std::array<Var, 2> place{d_.grid.mark(k), d_.grid.width(k)};
      const std::vector<Var> results =
          stage(join({place, node, block, scaled_variables}), writer.parameters());
      for (std::size_t i = 0; i < defect_count(); ++i) {
        writer.add_row(results[i], indexed("step of " + block_[d_.counts.controls + i].name, k), 0,
                       0);
      }
      for (std::size_t i = 0; i < integrals.size(); ++i)
        integrals[i] += results[defect_count() + i];
      node = join({block.last(node.size())});
    }
    add_node_rows(d_.grid.intervals());
    for (std::size_t c = 0; c < carried_.size(); ++c) {
      integrals[carried_[c]] = node[d_.counts.states + c] * units_.integrals[carried_[c]];
    }
    return writer.finish(
        join({first_state, first_control, state(), control(), integrals, variables}));
  }

  const Tableau& tableau_;
  std::vector<std::size_t> carried_;
  Units units_;
  std::vector<double> free_units_;
  std::vector<ScaledUnknown> block_;  // The unknowns of one interval.
  std::vector<double> block_units_;
};

}  // namespace

std::shared_ptr<const Transcribed> transcribe_simultaneous(Discretization discretization) {
  Kernels kernels(discretization);
  const Process guess = first_guess(discretization, kernels);
  return std::make_shared<const Simultaneous>(std::move(discretization), guess);
}

}  // namespace costate::detail
