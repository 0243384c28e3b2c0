#include "control/collocation/junctions.hpp"

#include <array>
#include <numeric>

#include "costate/derive/sweep.hpp"

namespace costate::detail {
namespace {

/// The model's functions along the polynomials of an interval. Those are smooth, so whatever is not
/// comes from the model.
class FunctionsAlong {
 public:
  FunctionsAlong(PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes,
                 const MeshInterval& interval)
      : kernel_(problem.kernels[interval.phase].values),
        process_(process),
        interval_(interval),
        unknowns_(problem.model.width()),
        variables_(process.variables),
        boundaries_(process.boundaries) {
    for (const double size : Numbers(sizes.unknowns).first(problem.model.counts.states)) {
      scales_.push_back(process.duration() / size);
    }
    for (const double weight : process.integral_weights) {
      scales_.push_back(process.duration() * std::abs(weight) / sizes.objective);
    }
    for (const double size : sizes.path) scales_.push_back(1 / size);
  }

  /// From now on only the time moves.
  void hold_unknowns_at(double tau) { held_at_ = tau; }
  /// Changes each by a share of itself that no other has.
  void nudge_variables(const Timeline& timeline, double share) {
    for (double count = 1; double& value : variables_) value *= 1 + share * std::sqrt(count++);
    boundaries_ = sweep(timeline.times, variables_).outputs;
  }

  std::vector<double> operator()(double tau) {
    process_.interpolate(interval_, held_at_.value_or(tau), unknowns_);
    std::vector<double> values;
    const double t = std::lerp(boundaries_[interval_.arc], boundaries_[interval_.arc + 1],
                               interval_.inside(tau));
    append(values, kernel_({just(t), unknowns_, variables_}));
    for (std::size_t i = 0; i < values.size(); ++i) values[i] *= scales_[i];
    return values;
  }

 private:
  LazyFunction& kernel_;
  const MeshProcess& process_;
  const MeshInterval& interval_;
  std::vector<double> unknowns_;
  std::vector<double> variables_;
  std::vector<double> boundaries_;
  std::vector<double> scales_;
  std::optional<double> held_at_;
};

/// The largest fourth difference of five rows of values, or 0 where it is only rounding.
double fourth_difference(std::span<const std::vector<double>> v) {
  constexpr double rounding = 1e-9;
  double largest = 0;
  for (std::size_t i = 0; i < v[0].size(); ++i) {
    const double difference = std::abs(v[0][i] - 4 * v[1][i] + 6 * v[2][i] - 4 * v[3][i] + v[4][i]);
    if (difference > rounding * std::max(1.0, std::abs(v[2][i]))) {
      largest = std::max(largest, difference);
    }
  }
  return largest;
}

// Halves a window again and again, keeping the half with the largest fourth difference. That of a
// smooth function falls 16 times with each halving, and is soon lost in rounding; that of a kink
// falls twice, and that of a jump not at all.
std::optional<double> bisect_for_break(FunctionsAlong& functions) {
  constexpr std::size_t steps = 8;
  constexpr int most_halvings = 40;
  constexpr int least_halvings = 8;
  constexpr double smooth_fall = 10;
  Bracket window;
  std::array<std::vector<double>, steps + 1> values;
  std::vector<double> differences;
  for (int halving = 0; halving < most_halvings; ++halving) {
    const auto place = [window](std::size_t k) {
      return std::lerp(window.from, window.to, static_cast<double>(k) / steps);
    };
    for (std::size_t k = 0; k <= steps; ++k) values[k] = functions(place(k));
    double largest = 0;
    for (std::size_t k = 0; k <= steps / 2; ++k) {
      const double difference = fourth_difference(std::span(values).subspan(k));
      if (!(difference > largest)) continue;
      largest = difference;
      window = {place(k), place(k + steps / 2)};
    }
    if (largest == 0) break;
    differences.push_back(largest);
  }
  if (std::ssize(differences) < least_halvings) return std::nullopt;
  constexpr std::size_t judged = 5;
  const double fall = differences[differences.size() - 1 - judged] / differences.back();
  if (fall > std::pow(smooth_fall, judged)) return std::nullopt;
  return std::midpoint(window.from, window.to);
}

/// The sum of the quadrature's weights up to a point, which lies between it and the next.
double share_end(const RadauRule& rule, std::size_t point) {
  double sum = 0;
  for (std::size_t j = 1; j <= point; ++j) sum += rule.at_nodes[j].weight;
  return point == rule.degree ? 1 : sum;
}

}  // namespace

Activity::Activity(const PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes)
    : mesh_(process.mesh),
      sides_(mesh_.rows(), std::vector<std::int8_t>(problem.model.width() + problem.path_count())),
      is_on_states_(problem.model.counts.states, true) {
  const PhasedModel& model = problem.model;
  is_on_states_.resize(model.width());
  for (const bool reads_control : problem.reads_control) is_on_states_.push_back(!reads_control);

  for (const MeshInterval& interval : mesh_.intervals) {
    const PhaseModel& phase = model.phases[interval.phase];
    for (std::size_t j = 1; j <= interval.degree; ++j) {
      const std::size_t row = interval.row + j;
      const double share =
          interval.rule().at_nodes[j].weight * process.length(interval) / process.duration();
      // An interior-point solver leaves a small multiplier on every bound. Its product with the
      // slack is about the same for all, so the greater of the two tells.
      const auto side = [&](const Bounded& range, double mass, double size) -> std::int8_t {
        constexpr double least_force = 1e-5;
        const double force = mass * size / (share * sizes.objective);
        if (range.lower == range.upper || !(std::abs(force) > least_force)) return 0;
        return force > 0 ? 1 : -1;
      };
      for (std::size_t i = 0; i < model.width(); ++i) {
        // On a very short interval, the barrier's own force can pass for that of a far bound.
        constexpr double within_reach = 0.01;
        const Bounded& range = phase.unknowns[i];
        const double value = process.unknowns[row][i];
        if (std::min(value - range.lower, range.upper - value) > within_reach * sizes.unknowns[i])
          continue;
        sides_[row][i] = side(range, process.bound_multipliers[row][i], sizes.unknowns[i]);
      }
      for (const std::size_t i : phase.path_rows) {
        sides_[row][model.width() + i] =
            side(model.whole.path_constraints[i], process.path_multipliers[row][i], sizes.path[i]);
      }
    }
  }
}

std::optional<Bracket> Activity::junction_in(const MeshInterval& interval) const {
  const std::vector<double>& nodes = interval.rule().nodes;
  const std::size_t first = interval.row == mesh_.opening_rows[interval.phase] ? 1 : 0;
  const bool closes = interval.last_row() == mesh_.closing_row(interval.phase);
  const auto frees_control = [&](std::size_t from_row, std::size_t to_row) {
    for (std::size_t i = 0; i < is_on_states_.size(); ++i) {
      if (!is_on_states_[i] && sides_[from_row][i] != 0 && sides_[to_row][i] == 0) return true;
    }
    return false;
  };
  std::optional<Bracket> bracket;
  for (std::size_t j = first; j < interval.degree + (closes ? 0 : 1); ++j) {
    if (sides_[interval.row + j] == sides_[interval.row + j + 1]) continue;
    // A change just after the interval may truly lie just before its end.
    const std::size_t gap = std::min(j, interval.degree - 1);
    Bracket between{nodes[gap], nodes[gap + 1]};
    // A control between its bounds may stand for a switch anywhere in its point's share of the
    // quadrature, which reaches beyond the point on both sides.
    if (j > 0 && frees_control(interval.row + j + 1, interval.row + j)) {
      between.from = std::min(between.from, share_end(interval.rule(), j - 1));
    }
    if (j < interval.degree && frees_control(interval.row + j, interval.row + j + 1)) {
      between.to = share_end(interval.rule(), j + 1);
    }
    bracket = {bracket ? bracket->from : between.from, between.to};
  }
  return bracket;
}

bool Activity::binds_a_state(const MeshInterval& interval) const {
  for (std::size_t row = interval.row; row <= interval.last_row(); ++row) {
    for (std::size_t i = 0; i < is_on_states_.size(); ++i) {
      if (is_on_states_[i] && sides_[row][i] != 0) return true;
    }
  }
  return false;
}

std::optional<ModelBreak> find_break(PhasedProblem& problem, const MeshProcess& process,
                                     const Sizes& sizes, const MeshInterval& interval) {
  FunctionsAlong functions(problem, process, sizes, interval);
  const std::optional<double> tau = bisect_for_break(functions);
  if (!tau) return std::nullopt;
  // It stays if it is a matter of the time alone, and keeps its place when the arc's ends move.
  constexpr double nudge = 1e-4;
  constexpr double same_place = 1e-5;
  functions.hold_unknowns_at(*tau);
  const auto is_found_again = [&] {
    const std::optional<double> again = bisect_for_break(functions);
    return again && std::abs(*again - *tau) < same_place;
  };
  if (!is_found_again()) return ModelBreak{*tau, false};
  functions.nudge_variables(problem.timeline, nudge);
  return ModelBreak{*tau, is_found_again()};
}

}  // namespace costate::detail
