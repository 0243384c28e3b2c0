#include "control/grid/program_writer.hpp"

#include <fmt/format.h>

#include <utility>

namespace costate::detail {
namespace {

std::optional<Subroutine> path_subroutine(const Discretization& d) {
  if (d.model.path_constraints.empty()) return std::nullopt;
  const auto path = [&](Cursor<Var> inputs, Vars parameters) {
    const Var mark = inputs.next();
    const Vars variables = inputs.rest().last(d.counts.variables);
    const Var t = d.time_and_step(mark, 1, variables, parameters).first;
    return replay(d.model.path, join({just(t), inputs.rest()}), parameters);
  };
  return Subroutine(compose(d.model.path.input_count(), d.model.path.parameters(), path), "path");
}

}  // namespace

std::string indexed(const std::string& name, std::size_t k) {
  return fmt::format("{}[{}]", name, k);
}

ProgramWriter::ProgramWriter(const Discretization& d, Numbers start)
    : d_(d),
      path_(path_subroutine(d)),
      recorder_(start, d.first_state.parameters(), RecordingMode::symbolic),
      outputs_(1),
      names_{.parameters = d.first_state.names().parameters, .outputs = {"objective"}} {
  for (const Bounded& range : d.model.end_constraints) {
    add_row(0, range.name, range.lower, range.upper);
  }
}

Vars ProgramWriter::parameters() const {
  return recorder_.parameters().first(d_.model.dynamics.parameter_count());
}

std::vector<Var> ProgramWriter::first_state(Vars variables, Vars free_states) const {
  return replay(d_.first_state, join({variables, free_states}), recorder_.parameters());
}

void ProgramWriter::describe_unknown(std::string name, double lower, double upper) {
  names_.inputs.push_back(std::move(name));
  variable_bounds_.lower.push_back(lower);
  variable_bounds_.upper.push_back(upper);
}

void ProgramWriter::add_row(Var value, std::string name, double lower, double upper) {
  outputs_.push_back(value);
  names_.outputs.push_back(std::move(name));
  constraint_bounds_.lower.push_back(lower);
  constraint_bounds_.upper.push_back(upper);
}

void ProgramWriter::add_node_rows(std::size_t node, Vars x, Vars u, Vars variables) {
  const NodeConstraints::Rows rows = d_.nodes.rows_at(node);
  if (rows.empty()) return;
  std::vector<Var> values;
  if (path_)
    values = (*path_)(join({just(Var(d_.grid.mark(node))), x, u, variables}), parameters());
  append(values, x);
  for (const std::size_t row : rows) {
    const Bounded& range = d_.nodes[row];
    add_row(values[row], indexed(range.name, node), range.lower, range.upper);
  }
}

Problem ProgramWriter::finish(Vars end_inputs) {
  std::ranges::copy(replay(d_.model.ends, end_inputs, parameters()), outputs_.begin());
  recorder_.add_outputs(outputs_);
  return {.tape = recorder_.finish(std::move(names_)),
          .sense = d_.model.sense,
          .variable_bounds = std::move(variable_bounds_),
          .constraint_bounds = std::move(constraint_bounds_)};
}

}  // namespace costate::detail
