#include <algorithm>
#include <cmath>
#include <utility>

#include "costate/methods/pontryagin.hpp"
#include "methods/core/line_search.hpp"
#include "methods/core/parameters.hpp"
#include "methods/projected/gradient.hpp"
#include "methods/stages/chain.hpp"

namespace costate::detail::methods {
namespace {

/// Needle variations: the minimiser of H is adopted where its gain is at least ε times the largest.
class NeedleStepper final : public Stepper {
 public:
  using Stepper::Stepper;

  // Each trial keeps half as many intervals as the one before, which is how ε rises.
  std::optional<Iterate> step(const Iterate& at) override {
    // As in Armijo's rule.
    constexpr double least_share = 1e-4;
    Chain& chain = *subproblem().chain();
    const Chain::Extremal extremal = chain.minimize_hamiltonian(at.x, at.weights);
    std::vector<std::size_t> order = index_range(0, extremal.gains.size());
    std::erase_if(order, [&](std::size_t k) { return !(extremal.gains[k] > 0); });
    std::ranges::sort(order, std::greater(), [&](std::size_t k) { return extremal.gains[k]; });

    const std::size_t controls = chain.control_count() / extremal.gains.size();
    std::optional<Iterate> best;
    for (std::size_t count = order.size(); count > 0; count /= 2) {
      Vector x = at.x;
      double promised = 0;
      for (const std::size_t k : std::span(order).first(count)) {
        for (const std::size_t i : index_range(k * controls, controls)) x[i] = extremal.unknowns[i];
        promised += extremal.gains[k];
      }
      std::optional<Iterate> trial = subproblem().evaluate(std::move(x));
      const bool gains = trial && rise(at, *trial) < -least_share * promised;
      if (best && (!gains || rise(*best, *trial) >= 0)) break;
      if (gains) best = std::move(trial);
    }
    return best;
  }

  // The gradient also vanishes at a maximum or a poor local minimum of H.
  std::optional<Iterate> escape(const Iterate& at) override {
    // Less would be only the polishing of the same minimum.
    constexpr double least_gain = 1e-5;
    std::optional<Iterate> next = step(at);
    if (next && rise(at, *next) < -least_gain * std::max(1.0, std::abs(at.value))) return next;
    return std::nullopt;
  }
};

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

std::optional<std::string> SuccessiveApproximations::control_refusal(
    const ControlModel& model) const {
  return why_hamiltonian_is_unbounded(model);
}

std::unique_ptr<Stepper> SuccessiveApproximations::stepper(Subproblem& subproblem) const {
  if (!subproblem.chain()) throw_needs_control_problem(name());
  auto own = std::make_unique<NeedleStepper>(subproblem);
  if (!options_.gradient_fallback) return own;
  return with_gradient_fallback(subproblem, std::move(own));
}

}  // namespace costate
