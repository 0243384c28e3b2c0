#include "control/collocation/mesh_program.hpp"

#include <fmt/format.h>

#include <utility>

#include "control/collocation/mesh_guess.hpp"
#include "control/grid/program_writer.hpp"
#include "control/grid/scaling.hpp"
#include "costate/derive/derive.hpp"

namespace costate::detail {
namespace {

/// A top mode of a control's own size, all along the horizon, costs this many times the objective.
/// What the quadrature offers for it is smaller by the share of the horizon that an interval has.
constexpr double damping_strength = 4;

/// The rows of a program, while it is recorded.
struct RowList {
  void add(Var value, const Bounded& range, double unit) {
    values.push_back(value);
    names.push_back(range.name);
    bounds.lower.push_back(range.lower / unit);
    bounds.upper.push_back(range.upper / unit);
    units.push_back(unit);
  }

  std::vector<Var> values;
  std::vector<std::string> names;
  Bounds bounds;
  std::vector<double> units;
};

}  // namespace

template <class P, class Visit>
void MeshProgram::for_each_unknown(P& process, Visit visit) const {
  for (std::size_t j = 0; j < process.variables.size(); ++j) {
    visit(process.variables[j], process.variable_multipliers[j]);
  }
  double unbounded = 0;
  for (const std::size_t i : carried_) visit(process.integrals[i], unbounded);
  for (const Cell& cell : cells_) {
    visit(process.unknowns[cell.row][cell.unknown],
          process.bound_multipliers[cell.row][cell.unknown]);
  }
}

template <class P, class Visit>
void MeshProgram::for_each_row(P& process, Visit visit) const {
  for (auto& multiplier : process.shared_multipliers) visit(multiplier);
  for (const MeshInterval& interval : process.mesh.intervals) {
    for (std::size_t row = interval.row + 1; row <= interval.last_row(); ++row) {
      for (auto& costate : process.costates[row]) visit(costate);
      for (const std::size_t i : problem_.model.phases[interval.phase].path_rows) {
        visit(process.path_multipliers[row][i]);
      }
    }
  }
}

/// One recording of the program.
class MeshProgram::Writer {
 public:
  Writer(const MeshProgram& program, Numbers start)
      : program_(program),
        model_(program.problem_.model),
        timeline_(program.problem_.timeline),
        mesh_(program.start_.mesh),
        units_(program.stages_.units()),
        recorder_(start, {}, RecordingMode::symbolic),
        table_(program.cells_.size()),
        integrals_(model_.counts.integrals) {
    Cursor inputs(recorder_.inputs());
    variables_ = unscale(inputs.take(model_.counts.variables), program.unknown_units_);
    carried_ = inputs.take(program.carried_.size());
    for (const Cell& cell : program.cells_) {
      table_[cell.row * model_.width() + cell.unknown] = inputs.next();
    }
    times_ = replay(timeline_.times, variables_);
    for (const MeshInterval& interval : mesh_.intervals) add_interval(interval);
    carry_integrals();
    add_ends();
    for (std::size_t p = 0; p < model_.phases.size(); ++p) add_opening(p);
    add_fits();
  }

  [[nodiscard]] const RowList& shared_rows() const { return shared_; }
  [[nodiscard]] const RowList& point_rows() const { return at_points_; }

  [[nodiscard]] Problem finish(bool with_residuals) {
    Problem problem;
    Names names{.inputs = describe_unknowns(problem.variable_bounds), .outputs = {"objective"}};
    recorder_.add_outputs(objective_ / program_.objective_unit_ + damping_);
    if (!with_residuals) residuals_ = {};
    for (const RowList* rows : {&shared_, &at_points_, &residuals_}) {
      recorder_.add_outputs(rows->values);
      append(names.outputs, rows->names);
      append(problem.constraint_bounds.lower, rows->bounds.lower);
      append(problem.constraint_bounds.upper, rows->bounds.upper);
    }
    problem.tape = recorder_.finish(std::move(names));
    return problem;
  }

 private:
  [[nodiscard]] Vars scaled_row(std::size_t row) const {
    return Vars(table_).subspan(row * model_.width(), model_.width());
  }
  [[nodiscard]] std::vector<Var> plain_row(std::size_t row) const {
    return unscale(scaled_row(row), units_.unknowns);
  }
  /// (t, x, u, ξ)
  [[nodiscard]] std::vector<Var> instant(std::size_t boundary, std::size_t row) const {
    return join({just(times_[boundary]), plain_row(row), variables_});
  }
  [[nodiscard]] std::vector<Var> at_nodes(const MeshInterval& interval, std::size_t unknown) const {
    std::vector<Var> values(interval.degree + 1);
    for (std::size_t j = 0; j < values.size(); ++j) {
      values[j] = scaled_row(interval.row + j)[unknown];
    }
    return values;
  }

  void add_interval(const MeshInterval& interval) {
    CollocationStages& stages = program_.stages_;
    const PhaseModel& phase = model_.phases[interval.phase];
    if (interval.from == 0) arc_length_ = times_[interval.arc + 1] - times_[interval.arc];
    std::vector<std::vector<Var>> gains(model_.counts.states);
    for (std::size_t i = 0; i < gains.size(); ++i) {
      gains[i] = stages.gains(interval.degree)(at_nodes(interval, i));
    }
    for (std::size_t j = 1; j <= interval.degree; ++j) {
      const Probe& point = interval.rule().at_nodes[j];
      const std::size_t row = interval.row + j;
      const std::array<Var, 4> place{times_[interval.arc], arc_length_, interval.inside(point.tau),
                                     point.weight * (interval.to - interval.from)};
      const std::vector<Var> results =
          stages.point(interval.phase)(join({place, scaled_row(row), variables_}));
      Cursor<Var> terms(results);
      for (std::size_t i = 0; i < gains.size(); ++i) {
        at_points_.add(terms.next() - gains[i][j - 1],
                       {indexed(phase.unknowns[i].name + "'", row), 0, 0}, units_.unknowns[i]);
      }
      for (Var& integral : integrals_) integral += terms.next();
      for (const std::size_t i : phase.path_rows) {
        at_points_.add(terms.next(), path_range(i, row), units_.path[i]);
      }
    }
    for (std::size_t i = model_.counts.states; i < model_.width(); ++i) {
      const double weight = program_.damping(interval, i) * std::pow(units_.unknowns[i], 2);
      if (weight == 0) continue;
      std::vector<Var> inputs = at_nodes(interval, i);
      inputs.front() = weight;
      damping_ += stages.ripple(interval.degree)(inputs).front();
    }
  }

  [[nodiscard]] Bounded path_range(std::size_t constraint, std::size_t row) const {
    const Bounded& range = model_.whole.path_constraints[constraint];
    return {indexed(range.name, row), range.lower, range.upper};
  }

  /// Their rows come first.
  void carry_integrals() {
    for (std::size_t c = 0; const std::size_t i : program_.carried_) {
      const double unit = program_.unknown_units_[model_.counts.variables + c];
      shared_.add(integrals_[i] / unit - carried_[c], {model_.whole.integrals[i], 0, 0}, unit);
      integrals_[i] = carried_[c++] * unit;
    }
  }

  void add_ends() {
    std::vector<Var> inputs = join({plain_row(0), plain_row(mesh_.rows() - 1)});
    for (const std::size_t row : std::span(mesh_.opening_rows).subspan(1)) {
      append(inputs, join({plain_row(row - 1), plain_row(row)}));
    }
    for (const std::size_t boundary : timeline_.boundary_of_point) {
      append(inputs, plain_row(mesh_.boundary_rows[boundary]));
    }
    const std::vector<Var> outputs =
        replay(model_.whole.ends, join({inputs, integrals_, variables_}));
    Cursor<Var> values(outputs);
    objective_ = program_.problem_.sign() * values.next();
    for (const Bounded& range : model_.whole.end_constraints) shared_.add(values.next(), range, 1);
    for (const std::size_t arc : timeline_.free_arcs) {
      shared_.add(times_[arc + 1] - times_[arc], {"the times keep their order", 0, infinity}, 1);
    }
  }

  void add_opening(std::size_t index) {
    const PhaseModel& phase = model_.phases[index];
    const Opening& opening = program_.openings_[index];
    const std::size_t row = mesh_.opening_rows[index];
    const auto boundary = static_cast<std::size_t>(
        std::ranges::find(timeline_.phase_of_arc, index) - timeline_.phase_of_arc.begin());
    const std::vector<Var> entry = replay(phase.entry, instant(boundary, row == 0 ? 0 : row - 1));
    for (const std::size_t i : opening.linked_states) {
      const std::string name = fmt::format("{} as {} begins", phase.unknowns[i].name,
                                           index == 0 ? "the horizon" : phase.name);
      shared_.add(entry[i] / units_.unknowns[i] - scaled_row(row)[i], {name, 0, 0},
                  units_.unknowns[i]);
    }
    if (opening.path_rows.empty()) return;
    const std::vector<Var> path =
        replay(simplify(phase.path.with_outputs(opening.path_rows)), instant(boundary, row));
    for (std::size_t k = 0; const std::size_t i : opening.path_rows) {
      shared_.add(path[k++] / units_.path[i], path_range(i, row), units_.path[i]);
    }
  }

  void add_fits() {
    for (std::size_t f = 0; const FitModel& fit : model_.fits) {
      const double factor = std::sqrt(fit.measurements.weight);
      for (std::size_t k = 0; const std::size_t boundary : timeline_.boundaries_of_fit[f++]) {
        const Var value =
            replay(fit.function, instant(boundary, mesh_.boundary_rows[boundary])).front();
        const Var residual = factor * (value - fit.measurements.values[k++]);
        objective_ += residual * residual;
        residuals_.add(residual, {fit.name}, 1);
      }
    }
  }

  [[nodiscard]] std::vector<std::string> describe_unknowns(Bounds& bounds) const {
    std::vector<std::string> names;
    const auto add = [&](const Bounded& range, std::string name) {
      bounds.lower.push_back(range.lower / program_.unknown_units_[names.size()]);
      bounds.upper.push_back(range.upper / program_.unknown_units_[names.size()]);
      names.push_back(std::move(name));
    };
    for (const Bounded& variable : model_.whole.variables) add(variable, variable.name);
    for (const std::size_t i : program_.carried_) add({}, model_.whole.integrals[i]);
    for (const auto [phase, row, i] : program_.cells_) {
      const Bounded& range = model_.phases[phase].unknowns[i];
      const double value = program_.start_.unknowns[row][i];
      add(row == mesh_.opening_rows[phase]
              ? program_.openings_[phase].bounds[i].value_or(Bounded{{}, value, value})
              : range,
          indexed(range.name, row));
    }
    return names;
  }

  const MeshProgram& program_;
  const PhasedModel& model_;
  const Timeline& timeline_;
  const Mesh& mesh_;
  const MeshUnits& units_;
  Recorder recorder_;
  std::vector<Var> variables_;
  Vars carried_;
  std::vector<Var> table_;
  std::vector<Var> times_;
  Var arc_length_;
  std::vector<Var> integrals_;
  Var objective_;
  Var damping_;
  RowList shared_;
  RowList at_points_;
  RowList residuals_;
};

MeshProgram::MeshProgram(PhasedProblem& problem, const std::vector<Opening>& openings,
                         CollocationStages& stages, const Sizes& sizes, const MeshProcess& start)
    : problem_(problem),
      openings_(openings),
      stages_(stages),
      sizes_(sizes),
      start_(start),
      objective_unit_(std::exp2(std::floor(std::log2(sizes.objective)))) {
  for (const double size : sizes.variables) unknown_units_.push_back(unit_near(size));
  for (std::size_t i = 0; i < sizes.integrals.size(); ++i) {
    if (problem.term_factors[i]) continue;
    carried_.push_back(i);
    unknown_units_.push_back(unit_near(sizes.integrals[i]));
  }
  lay_out_cells();
  for (const Cell& cell : cells_) unknown_units_.push_back(stages.units().unknowns[cell.unknown]);
  std::vector<double> point;
  for_each_unknown(
      start, [&](double value, double) { point.push_back(value / unknown_units_[point.size()]); });
  Writer writer(*this, point);
  row_units_ = writer.shared_rows().units;
  shared_rows_ = row_units_.size();
  append(row_units_, writer.point_rows().units);
  program_ = writer.finish(false);
}

void MeshProgram::lay_out_cells() {
  const std::size_t states = problem_.model.counts.states;
  const auto add_rows = [&](std::size_t phase, std::size_t first, std::size_t last) {
    for (const auto& [from, to] : {std::pair(states, problem_.model.width()), {0, states}}) {
      for (std::size_t row = first; row <= last; ++row) {
        for (std::size_t i = from; i < to; ++i) cells_.push_back({phase, row, i});
      }
    }
  };
  for (const MeshInterval& interval : start_.mesh.intervals) {
    if (interval.row == start_.mesh.opening_rows[interval.phase]) {
      add_rows(interval.phase, interval.row, interval.row);
    }
    add_rows(interval.phase, interval.row + 1, interval.last_row());
  }
}

Problem MeshProgram::with_residuals() const {
  return Writer(*this, program_.tape.start()).finish(true);
}

double MeshProgram::damping(const MeshInterval& interval, std::size_t unknown) const {
  const PhasedModel& model = problem_.model;
  const Bounded& range = model.phases[interval.phase].unknowns[unknown];
  if (interval.degree == 1 || range.lower == range.upper ||
      model.whole.is_algebraic[unknown - model.counts.states] || !(start_.duration() > 0)) {
    return 0;
  }
  return damping_strength * std::abs(start_.length(interval)) / start_.duration() /
         std::pow(sizes_.unknowns[unknown], 2);
}

double MeshProgram::total_damping(const MeshProcess& process) const {
  const Counts& counts = problem_.model.counts;
  std::vector<double> modes(counts.controls);
  double sum = 0;
  for (const MeshInterval& interval : process.mesh.intervals) {
    combine_rows(process.unknowns, interval.row + 1, interval.rule().top_mode, modes,
                 counts.states);
    for (std::size_t j = 0; j < modes.size(); ++j) {
      sum += damping(interval, counts.states + j) * modes[j] * modes[j];
    }
  }
  return sum;
}

SolveResult MeshProgram::warm_start() const {
  SolveResult start;
  append(start.x, program_.tape.start());
  std::vector<double>& of_bounds = start.bound_multipliers;
  for_each_unknown(start_, [&](double, double multiplier) {
    of_bounds.push_back(multiplier * unknown_units_[of_bounds.size()] / objective_unit_);
  });
  std::vector<double>& of_rows = start.multipliers;
  for_each_row(start_, [&](double multiplier) {
    of_rows.push_back(multiplier * row_units_[of_rows.size()] / objective_unit_);
  });
  return start;
}

MeshProcess MeshProgram::unpack(const SolveResult& result) const {
  const Counts& counts = problem_.model.counts;
  MeshProcess process(problem_, start_.mesh,
                      unscale(Numbers(result.x).first(counts.variables), unknown_units_));
  const auto entry = [](Numbers list, std::size_t k) { return k < list.size() ? list[k] : 0; };
  std::size_t k = 0;
  for_each_unknown(process, [&](double& value, double& multiplier) {
    value = result.x[k] * unknown_units_[k];
    multiplier = entry(result.bound_multipliers, k) * objective_unit_ / unknown_units_[k];
    ++k;
  });
  k = 0;
  process.shared_multipliers.resize(shared_rows_);
  for_each_row(process, [&](double& multiplier) {
    multiplier = entry(result.multipliers, k) * objective_unit_ / row_units_[k];
    ++k;
  });
  process.has_multipliers = true;

  Cursor<double> of_carried(process.shared_multipliers);
  for (std::size_t i = 0; const std::optional<double> factor : problem_.term_factors) {
    process.integral_weights[i++] = factor ? problem_.sign() * *factor : of_carried.next();
  }
  sum_integrals(problem_, process);
  process.objective = as_written(result.objective - total_damping(process)) + 0.0;
  return process;
}

}  // namespace costate::detail
