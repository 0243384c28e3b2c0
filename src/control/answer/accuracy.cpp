#include "control/answer/accuracy.hpp"

#include <fmt/format.h>

#include <limits>

#include "control/grid/guess.hpp"
#include "control/grid/integrate.hpp"
#include "control/schemes/tableau.hpp"

namespace costate::detail {
namespace {

constexpr std::size_t fine_substeps = 4;
/// The relative change in a state or an integral beyond which a grid is not to be trusted.
constexpr double trusted_change = 1e-2;

constexpr std::string_view stiffness_words = "the system is stiff";

/// How far one column of a table strays from another, relative to its size.
struct Deviation {
  double most = 0;
  double sum = 0;  ///< Over the nodes.
  std::size_t column = 0;
};

/// That of the column which strays most.
Deviation deviation_of(const Table& coarse, const Table& fine) {
  constexpr double negligible_size = 1e-6;
  Deviation worst;
  for (std::size_t i = 0; i < coarse.width(); ++i) {
    const double size = std::max(max_norm(coarse.column(i)), negligible_size);
    Deviation deviation{.column = i};
    for (std::size_t k = 0; k < coarse.rows(); ++k) {
      const double change = std::abs(fine[k][i] - coarse[k][i]) / size;
      deviation.most = std::max(deviation.most, change);
      deviation.sum += change;
    }
    if (deviation.most > worst.most) worst = deviation;
  }
  return worst;
}

/// The errors of single steps, which an unstable system has not yet amplified.
Deviation local_deviation(const Discretization& d, Kernels& kernels, const Process& process) {
  Process fine = process;
  if (integrate_each_interval(d.model, kernels.accurate_stage, fine_substeps, process, fine)) {
    return {infinity, infinity};
  }
  return deviation_of(process.x, fine.x);
}

std::string too_coarse(const std::string& evidence) {
  return fmt::format(
      "the grid is too coarse to trust: when the control is integrated more finely, {}; use more "
      "intervals or a scheme of higher order",
      evidence);
}

std::string change_in(std::string_view kind, const std::string& name, double change) {
  return fmt::format("the {} '{}' changes by {:.3g}% of its size", kind, name, 100 * change);
}

/// The factor by which the Jacobian of the dynamics stretches its dominant direction, by power
/// iteration on differences, and the state that leads in that direction.
std::pair<double, std::size_t> fastest_rate(Kernels& kernels, const Process& process,
                                            std::size_t k) {
  // Near the root of the precision, as suits a one-sided difference.
  constexpr double relative_step = 1e-7;
  const auto rates_at = [&](Numbers x) {
    return kernels.rates({just(process.times[k]), x, process.u[k], process.variables});
  };
  const Numbers x = process.x[k];
  std::vector<double> rates;
  append(rates, rates_at(x));
  const double offset = relative_step * std::max(1.0, max_norm(x));
  std::vector<double> direction(x.size());
  for (std::size_t i = 0; i < x.size(); ++i)
    direction[i] = 1 / std::sqrt(1.0 + static_cast<double>(i));

  // An oscillation stretches by turns too much and too little, so the mean of many steps counts.
  constexpr int settling = 8;
  constexpr int measured = 16;
  double log_sum = 0;
  std::vector<double> moved(x.size());
  for (int iteration = 0; iteration < settling + measured; ++iteration) {
    for (std::size_t i = 0; i < x.size(); ++i) moved[i] = x[i] + offset * direction[i];
    const Numbers moved_rates = rates_at(moved);
    for (std::size_t i = 0; i < x.size(); ++i) direction[i] = (moved_rates[i] - rates[i]) / offset;
    const double stretch = max_norm(direction);
    if (!std::isnormal(stretch)) return {0, 0};
    for (double& entry : direction) entry /= stretch;
    if (iteration >= settling) log_sum += std::log(stretch);
  }
  const auto leader = std::ranges::max_element(direction, {}, [](double v) { return std::abs(v); });
  return {std::exp(log_sum / measured), leader - direction.begin()};
}

/// The longest stable step of an explicit scheme, in time scales of the fastest mode.
double stability_limit(Scheme scheme) { return scheme == Scheme::rk4 ? 2.8 : 2; }

}  // namespace

Accuracy assess_accuracy(const Discretization& d, Kernels& kernels, const Process& process) {
  Process fine = process;
  const auto breakdown = integrate(d.model, kernels.accurate_stage, fine_substeps, fine);
  const Deviation states = deviation_of(process.x, fine.x);
  const double objective = kernels.ends_of(process).front();
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  Accuracy accuracy{{unknown, unknown}};
  if (!breakdown) accuracy.error = {states.most, kernels.ends_of(fine).front() - objective};

  if (!breakdown && states.most <= trusted_change) {
    const Deviation integrals = deviation_of(process.integrals, fine.integrals);
    if (integrals.most > trusted_change) {
      accuracy.warning =
          too_coarse(change_in("integral", d.model.integrals[integrals.column], integrals.most));
    }
    return accuracy;
  }

  const std::string evidence =
      breakdown ? breakdown->message
                : change_in("state", d.model.states[states.column].name, states.most);
  const Deviation local = local_deviation(d, kernels, process);
  if (breakdown && breakdown->is_blow_up && local.most > 10 * trusted_change) {
    accuracy.blow_up = evidence;
  } else if (local.sum > trusted_change / 10) {
    accuracy.warning = too_coarse(evidence);
  } else {
    accuracy.warning = fmt::format(
        "each step is accurate, but the system amplifies small errors: when the control is "
        "integrated more finely without feedback, {}",
        evidence);
  }
  return accuracy;
}

std::optional<std::string> stiffness_warning(const Discretization& d, Kernels& kernels,
                                             const Process& process) {
  // Each takes a power iteration.
  constexpr std::size_t most_samples = 20;
  if (tableau_of(d.scheme).is_implicit() || d.counts.states == 0) return std::nullopt;
  // The process's own states may be spoilt. A true blow-up looks stiff, except at its start.
  Process stable = process;
  const std::size_t nodes =
      integrate(d.model, kernels.stable_stage, 1, stable) ? 1 : process.intervals();
  for (std::size_t k = 0; k < nodes; k += 1 + nodes / most_samples) {
    const auto [rate, state] = fastest_rate(kernels, stable, k);
    if (!(rate * process.step(k) > stability_limit(d.scheme))) continue;
    return fmt::format(
        "{}: '{}' has a time scale of {:.2g}, and {} is unstable with steps of "
        "{:.2g}; use the scheme radau, or shorter steps",
        stiffness_words, d.model.states[state].name, 1 / rate, to_string(d.scheme),
        process.step(k));
  }
  return std::nullopt;
}

bool is_stiffness_warning(const std::string& warning) {
  return warning.starts_with(stiffness_words);
}

bool is_hopelessly_stiff(const Discretization& d) {
  constexpr double hopeless = 10;
  if (d.counts.states == 0) return false;
  Kernels kernels(d);
  const Process guess = first_guess(d, kernels);
  return fastest_rate(kernels, guess, 0).first * guess.step(0) >
         hopeless * stability_limit(d.scheme);
}

}  // namespace costate::detail
