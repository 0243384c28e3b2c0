#include "control/answer/diagnosis.hpp"

#include <fmt/format.h>

#include "control/grid/integrate.hpp"

namespace costate::detail {
namespace {

double distance_from(const Bounded& range, double value) {
  return std::max({range.lower - value, value - range.upper, 0.0});
}

void keep_worse_at_node(const Discretization& d, Kernels& kernels, const Process& process,
                        std::size_t node, NodeConstraints::Rows rows, Shortfall& worst) {
  if (rows.empty()) return;
  const bool has_path = !d.model.path_constraints.empty();
  const Numbers path =
      has_path ? kernels.path_at(process, node, process.control_at(node)) : Numbers();
  for (const std::size_t row : rows) {
    const Bounded& range = d.nodes[row];
    const bool is_path = row < path.size();
    const double value = is_path ? path[row] : process.x[node][row - path.size()];
    const double amount = distance_from(range, value);
    if (!(amount > worst.amount)) continue;
    const std::string what =
        is_path ? fmt::format("the constraint '{}' is missed by {:.4g}", range.name, amount)
                : fmt::format("the state '{}' is {:.6g}, outside [{}, {}],", range.name, value,
                              range.lower, range.upper);
    worst = {amount,
             fmt::format("{} at {} = {:.4g}", what, d.model.time_name, process.times[node])};
  }
}

Shortfall worst_miss(const Discretization& d, Kernels& kernels, const Process& process) {
  Shortfall worst;
  const Numbers ends = kernels.ends_of(process).subspan(1);
  for (std::size_t row = 0; row < ends.size(); ++row) {
    const Bounded& range = d.model.end_constraints[row];
    const double amount = distance_from(range, ends[row]);
    if (!(amount > worst.amount)) continue;
    worst = {amount, fmt::format("the constraint '{}' is missed by {:.4g}", range.name, amount)};
  }
  const NodeConstraints all(d.model, process.intervals(), true);
  for (std::size_t k = 0; k <= process.intervals(); ++k) {
    keep_worse_at_node(d, kernels, process, k, all.rows_at(k), worst);
  }
  return worst;
}

std::optional<std::string> undefined_integral(const ControlModel& model, const Process& process) {
  for (std::size_t k = 0; k < process.intervals(); ++k) {
    for (std::size_t i = 0; i < model.integrals.size(); ++i) {
      if (std::isfinite(process.integrals[k + 1][i])) continue;
      return fmt::format("the integral '{}' is not finite after {} = {:.4g}", model.integrals[i],
                         model.time_name, process.times[k]);
    }
  }
  return std::nullopt;
}

}  // namespace

Shortfall initial_miss(const Discretization& d, Kernels& kernels, const Process& process) {
  Shortfall worst;
  keep_worse_at_node(d, kernels, process, 0, d.nodes.settled_at_first(), worst);
  return worst;
}

std::optional<std::string> find_fault(const Discretization& d, Kernels& kernels,
                                      const Process& process, double tolerance) {
  constexpr int substeps = 16;
  Process applied = process;
  if (const auto breakdown = integrate(d.model, kernels.stage, 1, applied)) {
    if (breakdown->is_blow_up) return breakdown->message;
    // A long implicit step fails well before a blow-up, which only shorter ones come to see.
    const auto closer = integrate(d.model, kernels.accurate_stage, substeps, applied);
    return closer && closer->is_blow_up ? closer->message : breakdown->message;
  }
  if (auto integral = undefined_integral(d.model, applied)) return integral;
  const Shortfall miss = worst_miss(d, kernels, applied);
  return miss.amount > tolerance ? std::optional(miss.description) : std::nullopt;
}

}  // namespace costate::detail
