#include "control/grid/integrate.hpp"

#include <fmt/format.h>

#include <limits>

namespace costate::detail {
namespace {

/// Carries a state and the integrals forward, step by step.
class Integrator {
 public:
  Integrator(const ControlModel& model, LazyFunction& stage, const Process& process)
      : model_(model),
        stage_(stage),
        process_(process),
        initial_size_(std::max(1.0, max_norm(process.x[0]))),
        integrals_(model.integrals.size()) {}

  void restart(Numbers x) {
    x_.assign(x.begin(), x.end());
    previous_ = x_;
  }

  std::optional<Breakdown> cross(std::size_t interval, std::size_t substeps) {
    const double h = process_.step(interval) / static_cast<double>(substeps);
    for (std::size_t s = 0; s < substeps; ++s) {
      const double t = process_.times[interval] + static_cast<double>(s) * h;
      Cursor results(stage_({just(t), just(h), x_, process_.u[interval], process_.variables}));
      const Numbers next = results.take(x_.size());
      if (auto breakdown = inspect(next, t)) return breakdown;
      previous_.swap(x_);
      x_.assign(next.begin(), next.end());
      for (double& integral : integrals_) integral += results.next();
    }
    return std::nullopt;
  }

  [[nodiscard]] Numbers state() const { return x_; }
  [[nodiscard]] Numbers integrals() const { return integrals_; }

 private:
  [[nodiscard]] std::optional<Breakdown> inspect(Numbers next, double t) const {
    // Beyond any change of units, and a few products short of overflow.
    constexpr double blown_up = 1e50;
    const double limit = blown_up * initial_size_;
    const auto bad = std::ranges::find_if(next, [&](double x) { return !(std::abs(x) < limit); });
    if (bad == next.end()) return std::nullopt;

    const auto state = static_cast<std::size_t>(bad - next.begin());
    const std::string when = fmt::format("{} = {:.4g}", model_.time_name, t);
    if (const auto runaway = std::isnan(*bad) ? running_away() : state) {
      return Breakdown{
          true, fmt::format("the state '{}' blows up near {}", model_.states[*runaway].name, when)};
    }
    if (!stage_.error().empty()) {
      return Breakdown{false, fmt::format("the step from {} fails: {}", when, stage_.error())};
    }
    return Breakdown{false, fmt::format("the state '{}' is not a number after {}",
                                        model_.states[state].name, when)};
  }

  /// The largest state, if it has grown large and was still growing fast. An overflow often shows
  /// only as a NaN, or as an implicit step with no solution.
  [[nodiscard]] std::optional<std::size_t> running_away() const {
    // Low, since the step that fails comes early in a blow-up.
    constexpr double grown = 4;
    constexpr double still_growing = 1.2;
    const auto top = std::ranges::max_element(x_, {}, [](double x) { return std::abs(x); });
    const auto state = static_cast<std::size_t>(top - x_.begin());
    const bool runs_away = std::abs(*top) > grown * initial_size_ &&
                           std::abs(*top) > still_growing * std::abs(previous_[state]);
    return runs_away ? std::optional(state) : std::nullopt;
  }

  const ControlModel& model_;
  LazyFunction& stage_;
  const Process& process_;
  double initial_size_;
  std::vector<double> previous_;
  std::vector<double> x_;
  std::vector<double> integrals_;
};

void mark_unknown_from(std::size_t node, Process& process) {
  for (std::size_t k = node; k <= process.intervals(); ++k) {
    std::ranges::fill(process.x[k], std::numeric_limits<double>::quiet_NaN());
    std::ranges::fill(process.integrals[k], std::numeric_limits<double>::quiet_NaN());
  }
}

}  // namespace

std::optional<Breakdown> integrate_each_interval(const ControlModel& model, LazyFunction& stage,
                                                 std::size_t substeps, const Process& origin,
                                                 Process& process) {
  Integrator integrator(model, stage, process);
  for (std::size_t k = 0; k < process.intervals(); ++k) {
    if (k == 0 || &origin != &process) integrator.restart(origin.x[k]);
    if (auto breakdown = integrator.cross(k, substeps)) {
      mark_unknown_from(k + 1, process);
      return breakdown;
    }
    process.x.set(k + 1, integrator.state());
    process.integrals.set(k + 1, integrator.integrals());
  }
  return std::nullopt;
}

std::optional<Breakdown> integrate(const ControlModel& model, LazyFunction& stage,
                                   std::size_t substeps, Process& process) {
  return integrate_each_interval(model, stage, substeps, process, process);
}

void accumulate_integrals(const ControlModel& model, LazyFunction& stage, Process& process) {
  if (model.integrals.empty()) return;
  Process stepped = process;
  integrate_each_interval(model, stage, 1, process, stepped);
  process.integrals = std::move(stepped.integrals);
}

}  // namespace costate::detail
