#include "control/collocation/assessment.hpp"

#include "control/collocation/junctions.hpp"

namespace costate::detail {
namespace {

/// The relative step of the differences that find stiffness and curvature.
constexpr double difference_step = 1e-6;
/// A control is regular if a change by its own size, all along the horizon, costs at least this
/// share of the objective. Otherwise the objective hardly determines it.
constexpr double least_regular_curvature = 1e-3;
/// Within this share of its size from a bound, a control is deflected by the solver's barrier,
/// which no refinement mends.
constexpr double barrier_reach = 0.01;

double miss_of(const Bounded& range, double value) {
  return std::max({range.lower - value, value - range.upper, 0.0});
}

/// The value less the bound that the multiplier belongs to.
double from_bound(const Bounded& range, double value, double multiplier) {
  const double bound = multiplier > 0 ? range.upper : range.lower;
  return std::isfinite(bound) ? value - bound : 0;
}

class IntervalAssessor {
 public:
  IntervalAssessor(PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes,
                   const MeshInterval& interval)
      : problem_(problem),
        process_(process),
        sizes_(sizes),
        interval_(interval),
        rule_(interval.rule()),
        phase_(problem.model.phases[interval.phase]),
        states_(problem.model.counts.states),
        h_(process.length(interval)),
        unknowns_(problem.model.width()),
        weights_(problem.function_count()),
        jump_(states_),
        slopes_(states_),
        defects_(states_),
        shifts_(states_),
        responses_(states_) {
    std::ranges::copy(process.integral_weights, std::span(weights_).subspan(states_).begin());
  }

  /// Also sets the costates in the rows of the interval.
  IntervalError assess(bool is_on_smooth_arc, Table& costates) {
    visit_collocation_points();
    for (std::size_t j = 0; j <= interval_.degree; ++j) {
      set_costates(rule_.at_nodes[j], costates[interval_.row + j]);
    }
    if (!(h_ > 0)) return {};
    find_responses();
    for (const Probe& probe : rule_.checks) check_at(probe, is_on_smooth_arc);
    for (std::size_t i = 0; i < states_; ++i) {
      error_.drift = std::max(error_.drift, relative(i, defects_[i]));
    }
    error_.objective = (std::abs(residual_) + gap_) / sizes_.objective;
    if (!std::isfinite(error_.objective) || !are_finite(defects_)) {
      return {infinity, infinity, infinity, infinity};
    }
    return error_;
  }

 private:
  [[nodiscard]] std::span<double> costate_weights() { return std::span(weights_).first(states_); }
  [[nodiscard]] std::span<double> path_weights() {
    return std::span(weights_).last(problem_.path_count());
  }
  [[nodiscard]] double time_at(double tau) const {
    return process_.time(interval_.arc, interval_.inside(tau));
  }
  [[nodiscard]] PointAdjoint adjoint_at(double tau, Numbers unknowns, Numbers weights) {
    return problem_.adjoint_at(interval_.phase, time_at(tau), unknowns, process_.variables,
                               weights);
  }
  [[nodiscard]] Numbers values_at(double tau, Numbers unknowns) {
    return problem_.kernels[interval_.phase].values(
        {just(time_at(tau)), unknowns, process_.variables});
  }
  /// What an integrated defect of a state does to it, relative to its size.
  [[nodiscard]] double relative(std::size_t state, double defect) const {
    return std::abs(defect) * responses_[state] / sizes_.unknowns[state];
  }

  /// Takes the quadrature of the running cost out of the residual, and finds by how much the
  /// polynomial through the multipliers misses the costate equation's value at the end. A mass at
  /// the last point may be a true jump of the costate, and is then no error.
  void visit_collocation_points() {
    std::vector<double> end(states_);
    combine_rows(process_.costates, interval_.row + 1, rule_.at_nodes[0].control, end);
    std::vector<double> masses(states_);
    std::vector<double> path_only(weights_.size());
    for (std::size_t j = 1; j <= interval_.degree; ++j) {
      const Probe& point = rule_.at_nodes[j];
      const std::size_t row = interval_.row + j;
      add_multiple(end, -1, masses);
      std::ranges::copy(process_.costates[row], weights_.begin());
      const PointAdjoint at = adjoint_at(point.tau, process_.unknowns[row], weights_);
      add_multiple(end, -point.weight * h_, at.by_state);
      residual_ -= point.weight * h_ * inner_product(process_.integral_weights, at.integrands);

      std::ranges::copy(process_.bound_multipliers[row].first(states_), masses.begin());
      if (phase_.path_rows.empty()) continue;
      std::ranges::copy_backward(process_.path_multipliers[row], path_only.end());
      add_multiple(masses, 1, adjoint_at(point.tau, process_.unknowns[row], path_only).by_state);
    }
    for (std::size_t i = 0; i < states_; ++i) {
      const double before_mass = end[i] - process_.costates[interval_.last_row()][i];
      jump_[i] =
          before_mass - std::clamp(before_mass, std::min(masses[i], 0.0), std::max(masses[i], 0.0));
    }
  }

  void set_costates(const Probe& probe, std::span<double> costates) const {
    combine_rows(process_.costates, interval_.row + 1, probe.control, costates);
    add_multiple(costates, probe.lift, jump_);
  }

  /// A state that relaxes quickly forgets a defect within a small part of the interval.
  void find_responses() {
    const Numbers last = process_.unknowns[interval_.last_row()];
    std::ranges::copy(values_at(1, last).first(states_), slopes_.begin());
    for (std::size_t i = 0; i < states_; ++i) {
      const double step = difference_step * sizes_.unknowns[i];
      std::ranges::copy(last, unknowns_.begin());
      unknowns_[i] += step;
      const double decay = (slopes_[i] - values_at(1, unknowns_)[i]) / step;
      responses_[i] = decay > 0 ? 1 / (1 + h_ * decay / static_cast<double>(interval_.degree)) : 1;
    }
  }

  /// A multiplier's density by its polynomial, which must not overshoot into the wrong sign.
  [[nodiscard]] double density(const Table& masses, std::size_t column, const Probe& probe) const {
    double value = 0;
    double least = 0;
    double most = 0;
    for (std::size_t j = 1; j <= interval_.degree; ++j) {
      const double at_point = masses[interval_.row + j][column] / (rule_.at_nodes[j].weight * h_);
      value += probe.control[j - 1] * at_point;
      least = std::min(least, at_point);
      most = std::max(most, at_point);
    }
    return std::clamp(value, 4 * least, 4 * most);
  }

  void check_at(const Probe& probe, bool is_on_smooth_arc) {
    process_.interpolate(interval_, probe.state, probe.control, unknowns_);
    clamp_to_bounds(phase_, std::span(unknowns_).subspan(states_));
    const double weight = probe.weight * h_;
    for (std::size_t i = 0; i < states_; ++i) {
      const Bounded& range = phase_.unknowns[i];
      const double force = density(process_.bound_multipliers, i, probe);
      gap_ += weight * std::abs(force * from_bound(range, unknowns_[i], force));
      error_.violation =
          std::max(error_.violation, miss_of(range, unknowns_[i]) / sizes_.unknowns[i]);
    }
    clamp_to_bounds(phase_, unknowns_);  // A bound may be there to keep the model defined.
    set_costates(probe, costate_weights());
    for (const std::size_t row : phase_.path_rows) {
      path_weights()[row] = density(process_.path_multipliers, row, probe);
    }
    const PointAdjoint at = adjoint_at(probe.tau, unknowns_, weights_);
    check_path(at.path, weight);
    if (probe.weight == 0) return;

    combine_rows(process_.unknowns, interval_.row, probe.slope, slopes_);
    residual_ += weight * inner_product(process_.integral_weights, at.integrands);
    for (std::size_t i = 0; i < states_; ++i) {
      const double defect = weight * at.rates[i] - probe.weight * slopes_[i];
      residual_ += weights_[i] * defect;
      defects_[i] += defect;
    }
    rates_.assign(at.rates.begin(), at.rates.end());
    gradient_.assign(at.by_control.begin(), at.by_control.end());
    if (try_better_controls(probe) && is_on_smooth_arc) {
      const Numbers better_rates = values_at(probe.tau, better_);
      for (std::size_t i = 0; i < states_; ++i)
        shifts_[i] += weight * (better_rates[i] - rates_[i]);
    }
    for (std::size_t i = 0; i < states_; ++i) {
      error_.state = std::max(error_.state, relative(i, defects_[i]));
      error_.shift = std::max(error_.shift, relative(i, shifts_[i]));
    }
  }

  void check_path(Numbers values, double weight) {
    for (const std::size_t row : phase_.path_rows) {
      const Bounded& range = problem_.model.whole.path_constraints[row];
      const double multiplier = path_weights()[row];
      const double term = weight * multiplier * from_bound(range, values[row], multiplier);
      double miss = miss_of(range, values[row]) / sizes_.path[row];
      if (problem_.reads_control[row]) {
        residual_ += term;
        // No polynomial follows a control that jumps, so on a brief interval the miss counts less,
        // down to its share of the horizon.
        constexpr double brief = 0.01;
        const double share = h_ / process_.duration();
        miss *= std::clamp(std::pow(share / brief, 2), std::min(share, 1.0), 1.0);
      } else {
        gap_ += std::abs(term);
      }
      error_.violation = std::max(error_.violation, miss);
    }
  }

  /// Takes a Newton step on the Hamiltonian in each control, within its bounds, and adds the gain
  /// to the gap. Returns whether `better_` has moved any regular control.
  bool try_better_controls(const Probe& probe) {
    better_ = unknowns_;
    for (std::size_t j = 0; j < gradient_.size(); ++j) {
      const std::size_t i = states_ + j;
      const double u = unknowns_[i];
      const double size = sizes_.unknowns[i];
      const double downhill = gradient_[j] > 0 ? -1 : 1;
      const Bounded& range = phase_.unknowns[i];
      const double room = std::min(downhill < 0 ? u - range.lower : range.upper - u, 2 * size);
      const double slope = std::abs(gradient_[j]);
      if (room == 0 || slope == 0) continue;

      const double step = downhill * std::min(room, difference_step * size);
      unknowns_[i] = u + step;
      const double change = adjoint_at(probe.tau, unknowns_, weights_).by_control[j] - gradient_[j];
      unknowns_[i] = u;
      const double curvature = change / step > 0 ? change / step : 0;
      const double move = slope < curvature * room ? slope / curvature : room;
      gap_ += probe.weight * h_ * move * (slope - curvature * move / 2);
      const double stiffness = curvature * size * size * process_.duration() / sizes_.objective;
      const bool is_clear = std::min(u - range.lower, range.upper - u) > barrier_reach * size;
      if (stiffness > least_regular_curvature && is_clear) better_[i] += downhill * move;
    }
    return better_ != unknowns_;
  }

  PhasedProblem& problem_;
  const MeshProcess& process_;
  const Sizes& sizes_;
  const MeshInterval& interval_;
  const RadauRule& rule_;
  const PhaseModel& phase_;
  std::size_t states_;
  double h_;

  std::vector<double> unknowns_;
  std::vector<double> weights_;  // The costates, those of the integrals, and path multipliers.
  std::vector<double> jump_;     // What the costates' polynomials lack at the end.
  std::vector<double> slopes_;
  std::vector<double> defects_;  // Integrated so far.
  std::vector<double> shifts_;   // What better controls would have added to the states so far.
  std::vector<double> responses_;
  std::vector<double> rates_;
  std::vector<double> gradient_;
  std::vector<double> better_;
  double residual_ = 0;  // The terms that may cancel,
  double gap_ = 0;       // and those that may not.
  IntervalError error_;
};

}  // namespace

Assessment assess(PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes) {
  const Activity activity(problem, process, sizes);
  Assessment assessment{.costates = Table(process.mesh.rows(), problem.model.counts.states)};
  IntervalError& total = assessment.total;
  for (const MeshInterval& interval : process.mesh.intervals) {
    const bool is_smooth = !activity.junction_in(interval) && !activity.binds_a_state(interval);
    const IntervalError error =
        IntervalAssessor(problem, process, sizes, interval).assess(is_smooth, assessment.costates);
    assessment.intervals.push_back(error);
    total = {std::max(total.state, error.state), std::max(total.violation, error.violation),
             total.drift + error.drift, total.objective + error.objective,
             std::max(total.shift, error.shift)};
  }
  return assessment;
}

void temper(Assessment& assessment, const MeshProcess& process, const MeshProcess& start,
            const Sizes& sizes, Numbers objectives) {
  double moved = 0;
  for (std::size_t k = 0; const MeshInterval& interval : process.mesh.intervals) {
    if (assessment.intervals[k++].shift == 0) continue;
    for (std::size_t row = interval.row; row <= interval.last_row(); ++row) {
      for (std::size_t i = 0; i < process.costates.width(); ++i) {
        moved = std::max(
            moved, std::abs(process.unknowns[row][i] - start.unknowns[row][i]) / sizes.unknowns[i]);
      }
    }
  }
  IntervalError& total = assessment.total;
  total.shift = std::min(total.shift, moved);

  // One round may leave the objective where it was by chance, but hardly two.
  if (objectives.size() < 2) return;
  double change = 0;
  for (const double earlier : objectives.last(2)) {
    change = std::max(change, std::abs(process.objective - earlier) / sizes.objective);
  }
  if (!(total.objective > 2 * change) || std::isinf(total.objective)) return;
  for (IntervalError& error : assessment.intervals) error.objective *= 2 * change / total.objective;
  total.objective = 2 * change;
}

}  // namespace costate::detail
