// A trajectory as CSV.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "costate/formats/trajectory.hpp"
#include "formats/csv.hpp"
#include "formats/trajectory/shape.hpp"

namespace costate {

std::string to_csv(const Trajectory& trajectory) {
  detail::check_shape(trajectory);
  const Series hamiltonian{{"hamiltonian"}, trajectory.hamiltonian};
  std::vector<const Series*> columns{&trajectory.time};
  for (const auto* group : {&trajectory.states, &trajectory.controls, &trajectory.costates}) {
    for (const Series& series : *group) columns.push_back(&series);
  }
  if (!hamiltonian.values.empty()) columns.push_back(&hamiltonian);

  std::string csv;
  for (const Series* column : columns) csv += detail::csv_cell(column->name) + ',';
  if (!trajectory.phases.empty()) csv += "phase,";
  auto phase = trajectory.phases.begin();
  csv.back() = '\n';
  for (std::size_t k = 0; k < trajectory.time.values.size(); ++k) {
    for (const Series* column : columns) {
      const double value = column->values[std::min(k, column->values.size() - 1)];
      // A spreadsheet takes a sign before a word for a formula, and a NaN's sign means nothing.
      csv += fmt::format("{}{},", value == -infinity ? "'" : "",
                         std::isnan(value) ? std::abs(value) : value);
    }
    if (!trajectory.phases.empty()) {
      if (k > phase->last && std::next(phase) != trajectory.phases.end()) ++phase;
      csv += detail::csv_cell(phase->name) + ',';
    }
    csv.back() = '\n';
  }
  return csv;
}

}  // namespace costate
