// A trajectory between its rows.

#include <fmt/format.h>

#include "control/collocation/radau.hpp"
#include "costate/control/solution.hpp"

namespace costate {
namespace {

using detail::Numbers;

/// Each series by its polynomial through the rows from `first` to `last`.
std::vector<double> values_at(double t, Numbers times, const std::vector<Series>& list,
                              std::size_t first, std::size_t last) {
  const Numbers nodes = times.subspan(first, last - first + 1);
  // A phase may have shrunk to nothing.
  const std::vector<double> basis =
      nodes.front() < nodes.back() ? detail::lagrange_values(nodes, t) : std::vector{1.0};
  std::vector<double> values;
  for (const Series& series : list) {
    if (last >= series.values.size()) {
      throw Error(fmt::format("'{}' has too few values for the times", series.name));
    }
    values.push_back(detail::inner_product(basis, Numbers(series.values).subspan(first)));
  }
  return values;
}

}  // namespace

Snapshot Trajectory::at(double t) const {
  const std::vector<double>& times = time.values;
  if (times.size() < 2) throw Error("a trajectory needs at least two times");
  if (!(t >= times.front() && t <= times.back())) {
    throw Error(fmt::format("{} = {} lies outside the horizon [{}, {}]", time.name, t,
                            times.front(), times.back()));
  }
  // The rows at the ends of the interval.
  auto last =
      static_cast<std::size_t>(std::lower_bound(times.begin() + 1, times.end(), t) - times.begin());
  std::size_t first = last - 1;
  if (!mesh.empty()) {
    const auto node = std::ranges::lower_bound(mesh, last);
    if (node == mesh.begin() || node == mesh.end() || *node >= times.size()) {
      throw Error("the mesh of a trajectory must run from its first row to its last");
    }
    first = *std::prev(node);
    last = *node;
  }
  Snapshot snapshot{values_at(t, times, states, first, last),
                    mesh.empty() ? values_at(t, times, controls, first, first)
                                 : values_at(t, times, controls, first + 1, last),
                    values_at(t, times, costates, first, last)};
  for (std::size_t j = 0; j < controls.size(); ++j) {
    double& u = snapshot.controls[j];
    u = std::min(std::max(u, controls[j].lower), controls[j].upper);
  }
  return snapshot;
}

}  // namespace costate
