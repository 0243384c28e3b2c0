#include "control/statement/algebraic.hpp"

#include <fmt/format.h>

namespace costate::detail {
namespace {

/// For each control, the path equations among `rows` that read it.
std::vector<std::vector<std::size_t>> equations_of_controls(const ControlModel& model,
                                                            const Tape& path,
                                                            std::span<const std::size_t> rows) {
  std::vector<std::vector<std::size_t>> equations(model.controls.size());
  for (const std::size_t row : rows) {
    if (model.path_constraints[row].lower != model.path_constraints[row].upper) continue;
    const Dependence dependence(path, row);
    for (std::size_t j = 0; j < equations.size(); ++j) {
      if (dependence.reads(1 + model.states.size() + j)) equations[j].push_back(row);
    }
  }
  return equations;
}

/// Kuhn's matching of unknowns to equations, by augmenting paths.
class EquationMatching {
 public:
  EquationMatching(std::vector<std::vector<std::size_t>> equations, std::size_t rows)
      : equations_(std::move(equations)), owners_(rows) {}

  bool add(std::size_t unknown) {
    is_tried_.assign(owners_.size(), false);
    return augment(unknown);
  }

 private:
  bool augment(std::size_t unknown) {
    return std::ranges::any_of(equations_[unknown], [&](std::size_t row) {
      if (is_tried_[row]) return false;
      is_tried_[row] = true;
      const std::optional<std::size_t> owner = owners_[row];
      if (owner && !augment(*owner)) return false;
      owners_[row] = unknown;
      return true;
    });
  }

  std::vector<std::vector<std::size_t>> equations_;
  std::vector<std::optional<std::size_t>> owners_;
  std::vector<bool> is_tried_;
};

}  // namespace

std::vector<bool> tied_controls(const ControlModel& model, const Tape& path,
                                std::span<const std::size_t> rows) {
  std::vector<bool> is_tied;
  for (const auto& equations : equations_of_controls(model, path, rows)) {
    is_tied.push_back(!equations.empty());
  }
  return is_tied;
}

void check_algebraic_unknowns(const PhasedModel& model, const PhaseModel& phase) {
  if (std::ranges::count(model.whole.is_algebraic, true) == 0) return;
  EquationMatching matching(equations_of_controls(model.whole, phase.path, phase.path_rows),
                            phase.path.output_count());
  for (std::size_t j = 0; j < model.counts.controls; ++j) {
    const Bounded& unknown = phase.unknowns[model.counts.states + j];
    if (!model.whole.is_algebraic[j] || unknown.lower == unknown.upper || matching.add(j)) continue;
    throw Error(fmt::format(
        "no path equation is left to determine the algebraic unknown '{}'{}: each needs one that "
        "reads it (index 1), so differentiate an equation of the states alone until it does",
        unknown.name, phase.name.empty() ? "" : " in the phase '" + phase.name + "'"));
  }
}

}  // namespace costate::detail
