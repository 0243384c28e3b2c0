#include "control/answer/between_nodes.hpp"

#include <fmt/format.h>

namespace costate::detail {
namespace {

/// The miss that is worth a warning, relative to what the constraint would change by if each state
/// and control changed by its own size.
constexpr double clear_miss = 1e-3;

struct MissBetweenNodes {
  double amount = 0;
  double t = 0;
  std::size_t interval = 0;
  std::vector<double> x = {};
};

/// The worst for each of the `NodeConstraints`.
std::vector<MissBetweenNodes> worst_misses(const Discretization& d, Kernels& kernels,
                                           const Process& process) {
  std::vector<MissBetweenNodes> worst(d.nodes.size());
  std::vector<double> values;
  for (std::size_t k = 0; k < process.intervals(); ++k) {
    const double half = process.step(k) / 2;
    const double t = process.times[k] + half;
    const Numbers x = kernels
                          .stage({just(process.times[k]), just(half), process.x[k], process.u[k],
                                  process.variables})
                          .first(d.counts.states);
    values.clear();
    if (!d.model.path_constraints.empty()) {
      append(values, kernels.path({just(t), x, process.u[k], process.variables}));
    }
    append(values, x);
    for (std::size_t row = 0; row < values.size(); ++row) {
      const double miss =
          std::max(d.nodes[row].lower - values[row], values[row] - d.nodes[row].upper);
      if (miss > worst[row].amount) worst[row] = {miss, t, k, {x.begin(), x.end()}};
    }
  }
  return worst;
}

double reach_of(const Discretization& d, Kernels& kernels, const Process& process, std::size_t row,
                const MissBetweenNodes& miss) {
  const std::size_t paths = d.model.path_constraints.size();
  if (row >= paths) return max_norm(process.x.column(row - paths));
  std::vector<double> weights(paths);
  weights[row] = 1;
  const InstantAdjoint adjoint(kernels.path_adjoint({just(miss.t), miss.x, process.u[miss.interval],
                                                     process.variables, weights}),
                               d.counts);
  double reach = 0;
  const auto add = [&](Numbers slopes, const Table& values) {
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      reach += std::abs(slopes[i]) * max_norm(values.column(i));
    }
  };
  add(adjoint.by_state, process.x);
  add(adjoint.by_control, process.u);
  return reach;
}

}  // namespace

std::optional<std::string> warning_between_nodes(const Discretization& d, Kernels& kernels,
                                                 const Process& process) {
  const auto is_bounded = [](const Bounded& state) {
    return std::isfinite(state.lower) || std::isfinite(state.upper);
  };
  if (d.model.path_constraints.empty() && std::ranges::none_of(d.model.states, is_bounded)) {
    return std::nullopt;
  }
  std::optional<std::string> warning;
  double worst = clear_miss;
  for (std::size_t row = 0; const MissBetweenNodes& miss : worst_misses(d, kernels, process)) {
    constexpr double solver_noise = 1e-6;
    const double share =
        miss.amount > solver_noise ? miss.amount / reach_of(d, kernels, process, row, miss) : 0;
    if (share > worst) {
      worst = share;
      warning = fmt::format(
          "the {} '{}' holds only at the nodes: between them it is broken by {:.3g}, at {} = "
          "{:.4g}; ask for an accuracy (--accuracy), which checks between the points",
          row < d.model.path_constraints.size() ? "constraint" : "bound of", d.nodes[row].name,
          miss.amount, d.model.time_name, miss.t);
    }
    ++row;
  }
  return warning;
}

}  // namespace costate::detail
