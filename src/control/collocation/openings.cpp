#include "control/collocation/openings.hpp"

#include "control/statement/algebraic.hpp"
#include "costate/derive/sweep.hpp"

namespace costate::detail {
namespace {

/// For each control: whether the objective, an end constraint or a fit reads it at the opening.
std::vector<bool> controls_read_at(const PhasedProblem& problem, std::size_t phase) {
  const PhasedModel& model = problem.model;
  std::vector<bool> is_read(model.counts.controls);
  const auto note = [&](const Tape& tape, std::size_t first_state) {
    for (std::size_t output = 0; output < tape.output_count(); ++output) {
      const Dependence dependence(tape, output);
      for (std::size_t j = 0; j < is_read.size(); ++j) {
        if (dependence.reads(first_state + model.counts.states + j)) is_read[j] = true;
      }
    }
  };
  // The instants that `ends` takes are both ends, both sides of each boundary, and the points.
  note(model.whole.ends, phase == 0 ? 0 : (2 * phase + 1) * model.width());
  if (phase > 0) return is_read;
  for (std::size_t k = 0; k < model.point_count; ++k) {
    if (problem.timeline.boundary_of_point[k] > 0) continue;
    note(model.whole.ends, (2 * model.phases.size() + k) * model.width());
  }
  for (std::size_t f = 0; f < model.fits.size(); ++f) {
    if (std::ranges::count(problem.timeline.boundaries_of_fit[f], 0U) == 0) continue;
    note(model.fits[f].function, 1);
  }
  return is_read;
}

void open_states(const PhasedModel& model, std::size_t index, Opening& opening) {
  const PhaseModel& phase = model.phases[index];
  for (std::size_t i = 0; i < model.counts.states; ++i) {
    Bounded range = phase.unknowns[i];
    const bool is_number =
        phase.entries[i] == StateEntry::given && Dependence(phase.entry, i).count() == 0;
    if (is_number) {
      range.lower = range.upper = sweep(phase.entry, phase.entry.start()).outputs[i];
    } else if (phase.entries[i] != StateEntry::free) {
      opening.linked_states.push_back(i);
    }
    if (phase.entries[i] == StateEntry::carried_on) {
      const Bounded& before = model.phases[index - 1].unknowns[i];
      if (before.lower >= range.lower) range.lower = -infinity;
      if (before.upper <= range.upper) range.upper = infinity;
    }
    opening.bounds.emplace_back(range);
  }
}

/// Whether the phase before has just imposed this constraint on the same states.
bool repeats_row_before(const PhasedModel& model, std::size_t index, std::size_t row,
                        const Dependence& dependence) {
  if (index == 0 || std::ranges::count(model.phases[index - 1].path_rows, row) == 0) return false;
  for (std::size_t i = 0; const StateEntry entry : model.phases[index].entries) {
    if (dependence.reads(1 + i++) && entry != StateEntry::carried_on) return false;
  }
  return true;
}

bool is_settled(const PhasedModel& model, const Opening& opening, const Dependence& dependence) {
  for (std::size_t i = 0; i < model.counts.states; ++i) {
    const std::optional<Bounded>& range = opening.bounds[i];
    if (dependence.reads(1 + i) && range && range->lower != range->upper) return false;
  }
  return dependence.count(1 + model.width(), model.counts.variables) == 0;
}

}  // namespace

Opening::Opening(const PhasedProblem& problem, std::size_t phase) {
  const PhasedModel& model = problem.model;
  const PhaseModel& own = model.phases[phase];
  open_states(model, phase, *this);

  // A control that is read here is an unknown of its own, which only the path equations bind. One
  // value of a free control is of no weight in the continuous problem either.
  const std::vector<bool> is_read = controls_read_at(problem, phase);
  const std::vector<bool> is_tied = tied_controls(model.whole, own.path, own.path_rows);
  bool needs_equations = false;
  for (std::size_t j = 0; j < is_read.size(); ++j) needs_equations |= is_read[j] && is_tied[j];
  for (std::size_t j = 0; j < is_read.size(); ++j) {
    bounds.emplace_back();
    if (is_read[j] || (needs_equations && is_tied[j])) {
      bounds.back() = own.unknowns[model.counts.states + j];
    }
  }

  for (const std::size_t row : own.path_rows) {
    const Bounded& range = model.whole.path_constraints[row];
    const Dependence dependence(own.path, row);
    if (problem.reads_control[row]) {
      if (needs_equations && range.lower == range.upper) path_rows.push_back(row);
    } else if (!repeats_row_before(model, phase, row, dependence)) {
      (is_settled(model, *this, dependence) ? settled_rows : path_rows).push_back(row);
    }
  }
}

std::vector<Opening> openings_of(const PhasedProblem& problem) {
  std::vector<Opening> openings;
  openings.reserve(problem.model.phases.size());
  for (std::size_t p = 0; p < problem.model.phases.size(); ++p) openings.emplace_back(problem, p);
  return openings;
}

}  // namespace costate::detail
