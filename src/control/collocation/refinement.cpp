#include "control/collocation/refinement.hpp"

#include <utility>

#include "control/collocation/junctions.hpp"

namespace costate::detail {
namespace {

/// The share of the accuracy that the intervals which are left alone may take up.
constexpr double spared_share = 0.4;
/// Far below the worst error, an interval's own may be just an echo of that one.
constexpr double echo_share = 1e-5;
/// The fraction of an arc below which rounding would blur an interval's points.
constexpr double narrowest = 1e-11;
/// The degree at which a control is constant, since its top mode is damped.
constexpr std::size_t holding_degree = 2;
constexpr std::size_t split_degree = 5;

/// The largest cumulative error that an interval may keep, so that those which do stay within the
/// budget together.
double cumulative_limit(const Assessment& assessment, double budget) {
  std::vector<double> errors(assessment.intervals.size());
  std::ranges::transform(assessment.intervals, errors.begin(), &IntervalError::cumulative);
  std::ranges::sort(errors);
  double limit = budget / static_cast<double>(errors.size());
  for (double sum = 0; const double error : errors) {
    sum += error;
    if (sum > budget) break;
    limit = std::max(limit, error);
  }
  return limit;
}

class Refiner {
 public:
  Refiner(PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes)
      : problem_(problem), process_(process), sizes_(sizes), activity_(problem, process, sizes) {}

  void keep(const MeshInterval& interval) { pieces_.push_back(interval); }
  void divide(const MeshInterval& interval) { cut(interval, {0, 1}, 3, interval.degree); }

  /// `excess` is how many times too large `error` is.
  void improve(const MeshInterval& interval, double error, double excess) {
    // Keeps the further degrees finite where the series does not fall.
    constexpr double slowest_fall = 0.1;
    // It aims below the limit, since another round costs more than some spare points.
    constexpr double margin = 4;
    // Still so far off after a rise in degree, the function is not smooth here.
    constexpr double hopeless_excess = 30;
    // The estimate is too rough to justify more at once.
    constexpr double most_pieces = 4.0;
    if (interval.to - interval.from < narrowest) return keep(interval);
    if (const auto found = find_break(problem_, process_, sizes_, interval)) {
      if (cut_at_break(interval, *found, excess)) return;
    }
    if (const auto bracket = activity_.junction_in(interval)) {
      return cut_at_junction(interval, *bracket, excess);
    }
    if (is_brief(interval) && control_jumps(interval))
      return cut(interval, {0, 1}, 3, holding_degree);
    // The terms of a smooth function's series fall geometrically, from its variation to the error.
    const auto degree = static_cast<double>(interval.degree);
    const double fall = std::max(std::log(variation(interval) / error) / degree, slowest_fall);
    const double further = std::ceil(std::log(margin * excess) / fall);
    const bool has_failed = interval.was_raised && excess > hopeless_excess;
    if (degree + further <= highest_degree && !has_failed) {
      keep(interval);
      pieces_.back().degree += static_cast<std::size_t>(further);
      pieces_.back().was_raised = true;
      return;
    }
    const std::size_t new_degree = std::clamp(interval.degree, split_degree, split_degree + 3);
    const double needed = std::pow(margin * excess, 1 / static_cast<double>(new_degree));
    cut(interval, {0, 1}, static_cast<std::size_t>(std::clamp(std::ceil(needed), 2.0, most_pieces)),
        new_degree);
  }

  [[nodiscard]] Mesh finish() { return {problem_.timeline, std::move(pieces_)}; }

 private:
  /// Covers a part of the interval with equal pieces.
  void cut(const MeshInterval& interval, Bracket part, std::size_t count, std::size_t degree) {
    const auto place = [&](std::size_t k) {
      return interval.along(
          std::lerp(part.from, part.to, static_cast<double>(k) / static_cast<double>(count)));
    };
    for (std::size_t k = 0; k < count; ++k) {
      if (place(k) < place(k + 1))
        pieces_.push_back({interval.arc, place(k), place(k + 1), degree});
    }
  }

  /// Returns false if the break is at a node already.
  bool cut_at_break(const MeshInterval& interval, ModelBreak found, double excess) {
    // A node is a collocation point, and Newton's method would cycle on one that sits on a kink
    // which moves. So it stops short, and the kink falls before the first point of the next piece.
    constexpr double shortfall = 0.01;
    // Nearer to an end than this, the kink is at that end.
    constexpr double least_edge = 1e-6;
    // Such an error is not all due to the kink.
    constexpr double large_excess = 100;
    // A sliver needs few points.
    constexpr double sliver = 0.05;
    const double tau =
        found.tau - (found.is_fixed ? 0 : shortfall * std::min(found.tau, 1 - found.tau));
    const double edge = std::min(tau, 1 - tau);
    if (edge < least_edge || edge * (interval.to - interval.from) < narrowest) return false;
    const std::size_t degree =
        std::min(interval.degree + (excess > large_excess ? 1 : 0), highest_degree);
    cut(interval, {0, tau}, 1, tau < sliver ? std::min(degree, split_degree - 2) : degree);
    cut(interval, {tau, 1}, 1, tau > 1 - sliver ? std::min(degree, split_degree - 2) : degree);
    return true;
  }

  /// The error at a junction falls with the square of the width, or faster.
  void cut_at_junction(const MeshInterval& interval, Bracket bracket, double excess) {
    // The bracket is only an estimate, which the next round improves.
    constexpr double most_pieces = 6.0;
    const double needed = 2 * std::sqrt(excess) * (bracket.to - bracket.from);
    const auto count = static_cast<std::size_t>(std::clamp(std::ceil(needed), 2.0, most_pieces));
    cut_beside(interval, {0, bracket.from});
    cut(interval, bracket, count, control_jumps(interval) ? holding_degree : split_degree - 1);
    cut_beside(interval, {bracket.to, 1});
  }

  /// The error may not be the junction's alone: a solver can gain from an interval that is too
  /// long, and make a junction at its edge to do so. So what is left beside it must shrink too.
  void cut_beside(const MeshInterval& interval, Bracket part) {
    const std::size_t degree = std::clamp<std::size_t>(interval.degree + 1, 3, split_degree + 2);
    cut(interval, part, part.to - part.from > 0.5 ? 2 : 1,
        is_brief(interval) && control_jumps(interval) ? holding_degree : degree);
  }

  /// The largest relative change of an unknown over these rows.
  [[nodiscard]] double range_over(std::size_t first_row, std::size_t last_row,
                                  std::size_t first_unknown) const {
    double largest = 0;
    for (std::size_t i = first_unknown; i < sizes_.unknowns.size(); ++i) {
      double least = infinity;
      double most = -infinity;
      for (std::size_t row = first_row; row <= last_row; ++row) {
        least = std::min(least, process_.unknowns[row][i]);
        most = std::max(most, process_.unknowns[row][i]);
      }
      largest = std::max(largest, (most - least) / sizes_.unknowns[i]);
    }
    return largest;
  }

  [[nodiscard]] double variation(const MeshInterval& interval) const {
    return range_over(interval.row + 1, interval.last_row(), 0);
  }

  /// Whether the states need no more than the holding degree here, whatever the control does.
  [[nodiscard]] bool is_brief(const MeshInterval& interval) const {
    constexpr double brief_share = 5e-4;
    return process_.length(interval) < brief_share * process_.duration();
  }

  /// Whether a control changes far faster here than it could all along.
  [[nodiscard]] bool control_jumps(const MeshInterval& interval) const {
    // A smooth control does not cross its range so many times over the horizon.
    constexpr double least_jump = 0.02;
    constexpr double steepest_slope = 50;
    const Mesh& mesh = process_.mesh;
    const double change =
        range_over(std::max(interval.row, mesh.opening_rows[interval.phase] + 1),
                   std::min(interval.last_row() + 1, mesh.closing_row(interval.phase)),
                   problem_.model.counts.states);
    return change > least_jump &&
           change > steepest_slope * process_.length(interval) / process_.duration();
  }

  PhasedProblem& problem_;
  const MeshProcess& process_;
  const Sizes& sizes_;
  Activity activity_;
  std::vector<MeshInterval> pieces_;
};

}  // namespace

Mesh refine(PhasedProblem& problem, const MeshProcess& process, const Sizes& sizes,
            const Assessment& assessment, double accuracy) {
  // A neighbour counts only if it is much worse, matters to the whole, and is clearly shorter.
  constexpr double far_worse = 100;
  constexpr double share_of_error = 0.01;
  constexpr double longer = 1.5;
  const double local_limit = spared_share * accuracy;
  const double limit = cumulative_limit(assessment, spared_share * accuracy);
  const double echo = echo_share * std::min(1.0, assessment.error());
  const std::vector<MeshInterval>& intervals = process.mesh.intervals;
  const auto largest = [&](std::size_t k) {
    return std::max(assessment.intervals[k].local(), assessment.intervals[k].cumulative());
  };
  const auto excess = [&](std::size_t k) {
    const IntervalError& error = assessment.intervals[k];
    return std::max(error.local() / local_limit, error.cumulative() / limit);
  };
  // What is hard to follow may move next door once it is followed better.
  const auto threatens = [&](std::size_t neighbour, std::size_t k) {
    return neighbour < intervals.size() &&
           excess(neighbour) > far_worse * std::max(1.0, excess(k)) &&
           largest(neighbour) > share_of_error * std::min(1.0, assessment.error()) &&
           process.length(intervals[k]) > longer * process.length(intervals[neighbour]);
  };
  Refiner refiner(problem, process, sizes);
  for (std::size_t k = 0; k < intervals.size(); ++k) {
    if (threatens(k - 1, k) || threatens(k + 1, k)) {
      refiner.divide(intervals[k]);
    } else if (excess(k) > 1 && largest(k) > echo) {
      refiner.improve(intervals[k], std::min(largest(k), 1.0), std::min(excess(k), 1 / limit));
    } else {
      refiner.keep(intervals[k]);
    }
  }
  return refiner.finish();
}

}  // namespace costate::detail
