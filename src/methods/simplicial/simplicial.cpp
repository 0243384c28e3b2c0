#include "costate/methods/simplicial.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/core/line_search.hpp"
#include "methods/core/outer_loop.hpp"
#include "methods/projected/gradient.hpp"
#include "methods/simplicial/hull.hpp"
#include "methods/simplicial/oracle.hpp"
#include "methods/stages/chain.hpp"

namespace costate::detail::methods {
namespace {

/// Boldyrev's simplicial method, or with only the segment the conditional-gradient one.
///
/// On a control problem the vertices are extremal controls. For linear dynamics this is the method
/// on the reachable set, whose points combine as the controls do. Nonlinear dynamics are linearised
/// anew for each vertex, and the hull is searched on the true ones.
class HullStepper final : public Stepper {
 public:
  /// With no oracle the set is the subproblem's box.
  HullStepper(Subproblem& subproblem, bool segment_only, SupportOracle oracle = {},
              std::optional<Hull> start = {})
      : Stepper(subproblem),
        segment_only_(segment_only),
        oracle_(std::move(oracle)),
        hull_(std::move(start)) {}

  void restart() override { is_form_stale_ = true; }
  [[nodiscard]] int patience() const override { return 200; }
  /// An earlier point would have no witness.
  [[nodiscard]] bool can_go_back() const override { return !oracle_; }
  /// Boldyrev's rule: three steps for each dimension of the reachable set.
  [[nodiscard]] int easy_steps() const override {
    const Chain* const chain = subproblem().chain();
    return 3 * static_cast<int>(chain ? chain->state_count() : 1) + 1;
  }

  /// The gap, which for a convex merit bounds how far it is above its least.
  double residual(const Iterate& at) override {
    constexpr double least_trusted_gap = 1e-6;
    vertex_ = oracle_ ? extreme_point(oracle_, at.gradient) : ExtremePoint{corner(at)};
    gap_ = inner_product(at.gradient, at.x - vertex_.point);
    const double relative_gap = gap_ / std::max(1.0, std::abs(at.outputs[0]));
    if (oracle_) return relative_gap;
    // Inside a wide box the gap multiplies the gradient's rounding errors, so the last digits are
    // left to the gradient itself.
    return std::max(relative_gap > least_trusted_gap ? relative_gap : 0,
                    subproblem().stationarity(at));
  }

  std::optional<Iterate> step(const Iterate& at) override {
    // The outer loop may have gone back to an earlier point.
    if (!hull_ || (!oracle_ && !holds(at))) hull_.emplace(ExtremePoint{at.x});
    Iterate point = at;
    for (ExtremePoint& vertex : new_vertices(at)) {
      std::optional<AcceptedStep> along = search_segment(at, vertex.point);
      if (!along) continue;
      hull_->add(std::move(vertex), along->length);
      point = std::move(along->point);
      break;
    }
    // More than n + 1 vertices are dependent, and would only pile up.
    if (segment_only_ || hull_->vertices().size() > 2 * at.x.size() + 10) {
      hull_->collapse();
    } else {
      search_hull(point);
    }
    if (point.x == at.x) return std::nullopt;
    return point;
  }

  [[nodiscard]] Vector witness() const { return hull_->witness(); }

 private:
  [[nodiscard]] bool holds(const Iterate& at) const {
    return norm(hull_->point() - at.x) <= 1e-9 * subproblem().typical_length(at.x);
  }

  [[nodiscard]] Vector corner(const Iterate& at) const {
    const Bounds& box = subproblem().bounds();
    Vector z = at.x;
    for (std::size_t i = 0; i < z.size(); ++i) {
      if (at.gradient[i] != 0) z[i] = at.gradient[i] > 0 ? box.lower[i] : box.upper[i];
    }
    return z;
  }

  /// In order of preference. The control that minimises H is the corner if H is linear in it, and
  /// otherwise a much nearer guess. While that makes little headway it is stretched toward the
  /// corner, since the hull cannot reach past its vertices.
  std::vector<ExtremePoint> new_vertices(const Iterate& at) {
    Chain* const chain = subproblem().chain();
    if (!chain || chain->is_affine_in_controls()) return {vertex_};
    stretch_ = std::clamp(gap_ < last_gap_ / 2 ? stretch_ / 2 : 2 * stretch_, 1.0, 1e3);
    last_gap_ = gap_;
    const Vector change = chain->minimize_hamiltonian(at.x, at.weights).unknowns - at.x;
    Vector extremal = subproblem().project(stretch_ * change + at.x);
    const std::size_t controls = chain->control_count();
    std::copy(vertex_.point.begin() + static_cast<std::ptrdiff_t>(controls), vertex_.point.end(),
              extremal.begin() + static_cast<std::ptrdiff_t>(controls));
    return {ExtremePoint{std::move(extremal)}, vertex_};
  }

  /// Newton's step on the segment to `end`. Its length is the share of the segment.
  std::optional<AcceptedStep> search_segment(const Iterate& at, const Vector& end) {
    const Vector edge = end - at.x;
    const double fall = -inner_product(at.gradient, edge);
    if (!(fall > 0)) return std::nullopt;
    const double bend = inner_product(edge, subproblem().hessian_times(at, edge));
    const double share = bend > fall ? fall / bend : 1;
    std::optional<AcceptedStep> next = backtrack(subproblem(), at, share * edge);
    if (next) next->length *= share;
    return next;
  }

  /// Moves toward the least point of the affine span, dropping each vertex whose weight runs out.
  /// The Hessian is kept from step to step, for as long as it serves.
  void search_hull(Iterate& point) {
    // A move for each vertex that may drop, and some more. Below that share, a new vertex gains
    // more.
    constexpr int spare_moves = 20;
    constexpr double share_of_gap = 1e-3;
    double spread = spread_of_slopes(point);
    int slow_moves = 0;
    for (auto left = std::ssize(hull_->vertices()) + spare_moves;
         left > 0 && spread > share_of_gap * gap_; --left) {
      const bool is_fresh = std::exchange(is_form_stale_, false);
      if (is_fresh) {
        hull_->set_form(
            [this, point](const Vector& v) { return subproblem().hessian_times(point, v); });
      }
      const std::size_t count = hull_->vertices().size();
      const bool has_moved = move_in_hull(point);
      const double last_spread = std::exchange(spread, spread_of_slopes(point));
      if (hull_->vertices().size() < count) continue;
      is_form_stale_ = spread > 0.5 * last_spread;
      if (is_fresh && (!has_moved || (is_form_stale_ && ++slow_moves == 3))) return;
    }
  }

  bool move_in_hull(Iterate& point) {
    const std::optional<Vector> move = hull_->newton_move(point.gradient);
    if (!move) return false;
    const double room = hull_->room_for(*move);
    const Vector direction = room * hull_->displacement(*move);
    std::optional<AcceptedStep> next = backtrack(subproblem(), point, direction);
    if (next) {
      hull_->apply(*move, room * next->length);
      point = std::move(next->point);
    } else if (max_norm(direction) <= 1e-14 * max_norm(point.x)) {
      hull_->apply(*move, room);  // a weight that is only rounding error was in the way
    }
    return next.has_value();
  }

  /// It is 0 at the least point of the span.
  [[nodiscard]] double spread_of_slopes(const Iterate& point) const {
    const auto [least, most] = std::ranges::minmax(hull_->slopes(point.gradient));
    return most - least;
  }

  bool segment_only_;
  SupportOracle oracle_;
  std::optional<Hull> hull_;
  ExtremePoint vertex_;  // for the point that `residual` saw last
  double gap_ = 0;
  double last_gap_ = infinity;
  double stretch_ = 1;
  bool is_form_stale_ = true;
};

std::optional<std::string> refuse_if_unbounded(const Problem& problem) {
  const std::optional<std::size_t> unbounded = first_unbounded_variable(problem);
  if (!unbounded) return std::nullopt;
  return "it needs a compact set, but " + problem.tape.input_name(*unbounded) +
         " lacks a lower or an upper bound";
}

}  // namespace
}  // namespace costate::detail::methods

namespace costate {

using namespace detail::methods;

std::optional<std::string> Simplicial::refusal(const Problem& problem) const {
  return refuse_if_unbounded(problem);
}

std::unique_ptr<Stepper> Simplicial::stepper(Subproblem& subproblem) const {
  return std::make_unique<HullStepper>(subproblem, false);
}

std::optional<std::string> ConditionalGradient::refusal(const Problem& problem) const {
  return refuse_if_unbounded(problem);
}

std::unique_ptr<Stepper> ConditionalGradient::stepper(Subproblem& subproblem) const {
  auto own = std::make_unique<HullStepper>(subproblem, true);
  if (!options_.gradient_fallback) return own;
  return with_gradient_fallback(subproblem, std::move(own));
}

HullSolution solve_on_support(const Problem& problem, const SupportOracle& set,
                              const SupportOptions& options) {
  check_no_bounds(problem);
  CompiledProblem compiled(problem);
  Vector direction(compiled.variable_count());
  if (!compiled.gradient(compiled.start(), direction) || detail::max_norm(direction) == 0) {
    direction.assign(direction.size(), 1);
  }
  Hull hull(extreme_point(set, direction));
  compiled.set_start(hull.point());

  Subproblem subproblem(compiled);
  HullStepper stepper(subproblem, options.segment_only, set, std::move(hull));
  const OuterLoop loop = options.morrison ? OuterLoop::morrison : OuterLoop::augmented_lagrangian;
  SolveResult result =
      options.segment_only
          ? minimize_over_own_set(subproblem, stepper, loop, ConditionalGradient(), options.solve)
          : minimize_over_own_set(subproblem, stepper, loop, Simplicial(), options.solve);
  return {std::move(result), stepper.witness()};
}

}  // namespace costate
