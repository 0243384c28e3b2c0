// NLopt takes constraints as h(x) = 0 and g(x) ≤ 0, with dense gradients row by row. It gives no
// multipliers, and tells of no iterations, so each evaluation counts as one.

#include "nlp/built_in.hpp"

#if COSTATE_HAS_NLOPT

#include <fmt/format.h>
#include <nlopt.h>

#include <algorithm>
#include <cmath>

#include "nlp/adapters/exception_trap.hpp"
#include "nlp/bounds.hpp"
#include "nlp/conclusion.hpp"
#include "nlp/linear/pattern.hpp"

namespace costate::detail {
namespace {

class NloptRun {
 public:
  NloptRun(nlopt_algorithm algorithm, CompiledProblem& problem, Monitor& monitor)
      : problem_(problem),
        monitor_(monitor),
        n_(problem.variable_count()),
        optimizer_(nlopt_create(algorithm, static_cast<unsigned>(n_)), nlopt_destroy),
        entries_(problem.jacobian_entries()),
        constraints_(problem.constraint_count()),
        gradient_(n_),
        jacobian_(entries_.size()) {
    if (!optimizer_) throw std::bad_alloc();
    const Bounds& bounds = problem.constraint_bounds();
    entries_of_ = IndexLists::gather(constraints_.size(), [&](const auto& add) {
      for (std::size_t k = 0; k < entries_.size(); ++k) add(entries_[k].row, k);
    });
    for (std::size_t i = 0; i < constraints_.size(); ++i) {
      if (bounds.lower[i] == bounds.upper[i]) {
        equalities_.rows.push_back({i, 1, bounds.lower[i]});
        continue;
      }
      if (bounds.lower[i] > -infinity) inequalities_.rows.push_back({i, -1, bounds.lower[i]});
      if (bounds.upper[i] < infinity) inequalities_.rows.push_back({i, 1, bounds.upper[i]});
    }
  }

  /// Evaluates the problem, unless it was last evaluated there. False if it is undefined.
  bool move_to(std::span<const double> x) {
    if (!std::ranges::equal(x, x_)) {
      x_.assign(x.begin(), x.end());
      is_defined_ = problem_.values(x_, objective_, constraints_) &&
                    problem_.jacobian(x_, jacobian_) && problem_.gradient(x_, gradient_);
    }
    return is_defined_;
  }

  [[nodiscard]] const std::vector<double>& last_point() const { return x_; }

  /// `x` must be the point last moved to, and within the bounds.
  nlopt_result minimize(std::vector<double>& x, bool is_scaled) {
    // The methods begin with a step of about the gradient, so that is scaled to suit the bounds.
    const Bounds& bounds = problem_.variable_bounds();
    for (std::size_t j = 0; j < n_ && is_scaled; ++j) {
      const double room =
          std::min(bounds.upper[j] - bounds.lower[j], std::max(1.0, std::abs(x[j])));
      if (room > 0) weight_ = std::min(weight_, room / std::abs(gradient_[j]));
    }
    nlopt_opt optimizer = optimizer_.get();
    const double tolerance = monitor_.options().tolerance;
    nlopt_set_min_objective(optimizer, objective_at, this);
    nlopt_set_lower_bounds(optimizer, bounds.lower.data());
    nlopt_set_upper_bounds(optimizer, bounds.upper.data());
    nlopt_set_xtol_rel(optimizer, 1e-3 * tolerance);
    nlopt_set_xtol_abs1(optimizer, 1e-6 * tolerance);
    for (auto [group, add] : {std::pair(&equalities_, &nlopt_add_equality_mconstraint),
                              std::pair(&inequalities_, &nlopt_add_inequality_mconstraint)}) {
      if (group->rows.empty()) continue;
      const std::vector<double> tolerances(group->rows.size(), tolerance);
      const nlopt_result code = add(optimizer, static_cast<unsigned>(tolerances.size()),
                                    constraints_at, group, tolerances.data());
      if (code < 0) return code;
    }
    double minimum = 0;
    const nlopt_result code = nlopt_optimize(optimizer, x.data(), &minimum);
    trap_.rethrow();
    return code;
  }

 private:
  /// sign · (c[constraint] - bound)
  struct Row {
    std::size_t constraint;
    double sign;
    double bound;
  };
  struct Group {
    NloptRun* run;
    std::vector<Row> rows = {};
  };

  /// What an undefined point is given, so that the line searches step back. Infinity would
  /// poison their interpolation.
  static constexpr double forbidding = 1e50;

  static double objective_at(unsigned n, const double* x, double* gradient, void* data) {
    NloptRun& run = *static_cast<NloptRun*>(data);
    const bool may_proceed = run.trap_.attempt([&] {
      if (!run.move_to({x, n})) return run.monitor_.proceed(run.x_, infinity, infinity);
      const Miss worst = worst_miss(run.problem_.constraint_bounds(), run.constraints_);
      return run.monitor_.proceed(run.x_, run.objective_, worst.size);
    });
    if (!may_proceed) nlopt_force_stop(run.optimizer_.get());
    if (gradient != nullptr) {
      for (unsigned j = 0; j < n; ++j)
        gradient[j] = run.is_defined_ ? run.weight_ * run.gradient_[j] : 0;
    }
    return run.is_defined_ ? run.weight_ * run.objective_ : forbidding;
  }

  static void constraints_at(unsigned m, double* values, unsigned n, const double* x,
                             double* gradients, void* data) {
    const Group& group = *static_cast<Group*>(data);
    NloptRun& run = *group.run;
    const bool is_defined = run.trap_.attempt([&] { return run.move_to({x, n}); });
    if (gradients != nullptr) std::fill_n(gradients, std::size_t{m} * n, 0.0);
    for (std::size_t r = 0; r < m; ++r) {
      const auto [i, sign, bound] = group.rows[r];
      values[r] = is_defined ? sign * (run.constraints_[i] - bound) : forbidding;
      if (gradients == nullptr || !is_defined) continue;
      for (const Index k : run.entries_of_[i]) {
        gradients[r * n + run.entries_[k].column] = sign * run.jacobian_[k];
      }
    }
  }

  CompiledProblem& problem_;
  Monitor& monitor_;
  std::size_t n_;
  std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimizer_;
  ExceptionTrap trap_;
  std::span<const Entry> entries_;
  IndexLists entries_of_;
  Group equalities_{this};
  Group inequalities_{this};
  double weight_ = 1;  // of the objective that NLopt sees

  std::vector<double> x_;
  bool is_defined_ = false;
  double objective_ = 0;
  std::vector<double> constraints_;
  std::vector<double> gradient_;
  std::vector<double> jacobian_;
};

/// NLopt's codes of success say only that progress has ceased, so the check alone decides.
const char* event_of(nlopt_result code) {
  switch (code) {
    case NLOPT_SUCCESS:
      return "converged";
    case NLOPT_STOPVAL_REACHED:
      return "reached its stopping value";
    case NLOPT_FTOL_REACHED:
      return "found that the objective no longer changes";
    case NLOPT_XTOL_REACHED:
      return "found that the point no longer changes";
    case NLOPT_MAXEVAL_REACHED:
      return "ran out of evaluations";
    case NLOPT_MAXTIME_REACHED:
      return "ran out of time";
    case NLOPT_INVALID_ARGS:
      return "refuses the problem as invalid";
    case NLOPT_OUT_OF_MEMORY:
      return "ran out of memory";
    case NLOPT_ROUNDOFF_LIMITED:
      return "was halted by rounding errors";
    case NLOPT_FORCED_STOP:
      return "was asked to stop";
    default:
      return "failed";
  }
}

class NloptSolver final : public Solver {
 public:
  NloptSolver(std::string name, nlopt_algorithm algorithm)
      : name_(std::move(name)), algorithm_(algorithm) {}

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] int default_iterations() const override { return 20000; }

  [[nodiscard]] std::optional<std::string> refusal(const Problem& problem) const override {
    const std::size_t n = problem.variable_count();
    const std::size_t m = problem.constraint_count();
    if (algorithm_ == NLOPT_LD_LBFGS && m > 0) return "it takes bounds, but no constraints";
    const auto& [lower, upper] = problem.constraint_bounds;
    for (std::size_t i = 0; i < std::min(lower.size(), upper.size()); ++i) {
      if (algorithm_ == NLOPT_LD_MMA && lower[i] == upper[i]) return "it takes no equalities";
    }
    constexpr std::size_t most_dense_entries = 10'000'000;
    if (n * (algorithm_ == NLOPT_LD_SLSQP ? n + m : m) > most_dense_entries) {
      return fmt::format("its dense matrices are too large for {} variables and {} constraints", n,
                         m);
    }
    return std::nullopt;
  }

  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    // A method that gives up early often gets further with its memory cleared, or another scale.
    constexpr int most_runs = 4;
    Candidate answer{.x = clamped(problem.variable_bounds(), problem.start())};
    for (int count = 0; count < most_runs; ++count) {
      NloptRun run(algorithm_, problem, monitor);
      if (!run.move_to(answer.x)) {
        if (count > 0) return {answer.status, answer.reason};
        return {SolveStatus::not_a_number, "the problem is undefined at the start"};
      }
      answer.reason = std::string("NLopt ") + event_of(run.minimize(answer.x, count % 2 == 0));
      if (monitor.is_interrupted()) return monitor.interruption();
      if (conclude(problem, answer, monitor).is_optimal()) break;
      // NLopt gives the least objective within the constraints' tolerance, not where it converged.
      Candidate last{.x = run.last_point()};
      if (conclude(problem, last, monitor).is_optimal()) return last;
    }
    return answer;
  }

 private:
  std::string name_;
  nlopt_algorithm algorithm_;
};

}  // namespace

std::shared_ptr<const Solver> make_nlopt(NloptMethod method) {
  switch (method) {
    case NloptMethod::lbfgs:
      return std::make_shared<NloptSolver>("nlopt-lbfgs", NLOPT_LD_LBFGS);
    case NloptMethod::slsqp:
      return std::make_shared<NloptSolver>("nlopt-slsqp", NLOPT_LD_SLSQP);
    case NloptMethod::mma:
      return std::make_shared<NloptSolver>("nlopt-mma", NLOPT_LD_MMA);
  }
  return nullptr;
}

}  // namespace costate::detail

#else

std::shared_ptr<const costate::Solver> costate::detail::make_nlopt(NloptMethod /*method*/) {
  return nullptr;
}

#endif
