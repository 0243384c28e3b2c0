// Ipopt's Lagrangian is f + λ·g - z_L·x + z_U·x, so its λ has our sign. Bounds beyond ±1e19 are
// absent to it, so infinite ones pass as they are.

#include "nlp/built_in.hpp"

#if COSTATE_HAS_IPOPT

#include <IpoptConfig.h>
#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <algorithm>
#include <chrono>
#include <limits>
#include <mutex>
#include <sstream>
#include <utility>

#include "nlp/adapters/exception_trap.hpp"
#include "nlp/bounds.hpp"
#include "nlp/check.hpp"
#include "nlp/objective_unit.hpp"

namespace costate::detail {
namespace {

void write_places(std::span<const CompiledProblem::Entry> entries, int* rows, int* columns) {
  for (const auto [row, column] : entries) {
    *rows++ = static_cast<int>(row);
    *columns++ = static_cast<int>(column);
  }
}

class IpoptProblem final : public Ipopt::TNLP {
 public:
  IpoptProblem(CompiledProblem& problem, Monitor& monitor, ExceptionTrap& trap, Candidate& answer)
      : problem_(problem),
        monitor_(monitor),
        trap_(trap),
        answer_(answer),
        n_(problem.variable_count()),
        m_(problem.constraint_count()),
        jacobian_(problem.jacobian_entries()),
        hessian_(problem.hessian_entries()),
        iterate_(clamped(problem.variable_bounds(), problem.start())),
        constraints_(m_) {}

  bool get_nlp_info(int& n, int& m, int& jacobian_size, int& hessian_size,
                    IndexStyleEnum& style) override {
    n = static_cast<int>(n_);
    m = static_cast<int>(m_);
    jacobian_size = static_cast<int>(jacobian_.size());
    hessian_size = static_cast<int>(hessian_.size());
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(int /*n*/, double* x_lower, double* x_upper, int /*m*/, double* c_lower,
                       double* c_upper) override {
    std::ranges::copy(problem_.variable_bounds().lower, x_lower);
    std::ranges::copy(problem_.variable_bounds().upper, x_upper);
    std::ranges::copy(problem_.constraint_bounds().lower, c_lower);
    std::ranges::copy(problem_.constraint_bounds().upper, c_upper);
    return true;
  }

  bool get_starting_point(int /*n*/, bool wants_x, double* x, bool wants_z, double* z_lower,
                          double* z_upper, int /*m*/, bool wants_lambda, double* lambda) override {
    if (wants_x) std::ranges::copy(problem_.start(), x);
    if (wants_lambda) std::ranges::copy(problem_.start_multipliers(), lambda);
    if (!wants_z) return true;
    for (const double z : problem_.start_bound_multipliers()) {
      *z_lower++ = std::max(0.0, -z);
      *z_upper++ = std::max(0.0, z);
    }
    return true;
  }

  bool eval_f(int /*n*/, const double* x, bool /*is_new*/, double& objective) override {
    if (!update_values({x, n_})) return false;
    objective = objective_;
    return true;
  }

  bool eval_g(int /*n*/, const double* x, bool /*is_new*/, int /*m*/, double* c) override {
    if (!update_values({x, n_})) return false;
    std::ranges::copy(constraints_, c);
    return true;
  }

  bool eval_grad_f(int /*n*/, const double* x, bool /*is_new*/, double* gradient) override {
    iterate_.assign(x, x + n_);
    return trap_.attempt([&] { return problem_.gradient(iterate_, {gradient, n_}); });
  }

  bool eval_jac_g(int /*n*/, const double* x, bool /*is_new*/, int /*m*/, int /*size*/, int* rows,
                  int* columns, double* values) override {
    if (values == nullptr) {
      write_places(jacobian_, rows, columns);
      return true;
    }
    iterate_.assign(x, x + n_);
    return trap_.attempt([&] { return problem_.jacobian(iterate_, {values, jacobian_.size()}); });
  }

  bool eval_h(int /*n*/, const double* x, bool /*is_new*/, double weight, int /*m*/,
              const double* lambda, bool /*is_new_lambda*/, int /*size*/, int* rows, int* columns,
              double* values) override {
    if (values == nullptr) {
      write_places(hessian_, rows, columns);
      return true;
    }
    return trap_.attempt(
        [&] { return problem_.hessian({x, n_}, weight, {lambda, m_}, {values, hessian_.size()}); });
  }

  // This call is not told the iterate, but Ipopt asks for derivatives at no other points. On the
  // way into and out of restoration it repeats an iteration's number.
  bool intermediate_callback(Ipopt::AlgorithmMode mode, int iteration, double /*objective*/,
                             double /*primal_error*/, double dual_error, double mu,
                             double /*step_size*/, double delta, double /*dual_alpha*/,
                             double primal_alpha, int /*trials*/, const Ipopt::IpoptData* /*data*/,
                             Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    return trap_.attempt([&] {
      if (std::exchange(last_iteration_, iteration) == iteration) return true;
      const bool is_defined = update_values(iterate_);
      const double violation = worst_miss(problem_.constraint_bounds(), constraints_).size;
      return monitor_.proceed(iterate_, objective_, is_defined ? violation : infinity, dual_error,
                              {mu, primal_alpha, delta, mode == Ipopt::RestorationPhaseMode});
    });
  }

  void finalize_solution(Ipopt::SolverReturn /*status*/, int /*n*/, const double* x,
                         const double* /*z_lower*/, const double* /*z_upper*/, int /*m*/,
                         const double* /*c*/, const double* lambda, double /*objective*/,
                         const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    answer_.x.assign(x, x + n_);
    answer_.multipliers.assign(lambda, lambda + m_);
  }

 private:
  /// One evaluation serves both `eval_f` and `eval_g`.
  bool update_values(ConstVectorView x) {
    if (!std::ranges::equal(x, evaluated_at_)) {
      evaluated_at_.assign(x.begin(), x.end());
      is_defined_ = trap_.attempt([&] { return problem_.values(x, objective_, constraints_); });
    }
    return is_defined_;
  }

  CompiledProblem& problem_;
  Monitor& monitor_;
  ExceptionTrap& trap_;
  Candidate& answer_;
  std::size_t n_;
  std::size_t m_;
  std::span<const CompiledProblem::Entry> jacobian_;
  std::span<const CompiledProblem::Entry> hessian_;
  std::vector<double> iterate_;
  int last_iteration_ = -1;
  std::vector<double> evaluated_at_;
  bool is_defined_ = false;
  double objective_ = 0;
  std::vector<double> constraints_;
};

std::size_t inequality_count(const Bounds& bounds) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < bounds.lower.size(); ++i) {
    if (bounds.lower[i] == bounds.upper[i]) continue;
    count += (bounds.lower[i] > -infinity ? 1 : 0) + (bounds.upper[i] < infinity ? 1 : 0);
  }
  return count;
}

void configure(Ipopt::OptionsList& options, CompiledProblem& problem, double tolerance) {
  const double unit = objective_unit(problem).size;
  options.SetNumericValue("obj_scaling_factor", 1 / unit);
  options.SetIntegerValue("print_level", 0);
  options.SetStringValue("sb", "yes");  // no banner
  options.SetNumericValue("tol", tolerance);
  // Ipopt's test is on the problem as it scaled it. These three are on the problem as stated.
  options.SetNumericValue("dual_inf_tol", unit * passing_level(tolerance));
  options.SetNumericValue("constr_viol_tol", passing_level(tolerance));
  // Each inequality adds its complementarity to the error of the objective, so they share it.
  const auto shares = static_cast<double>(inequality_count(problem.variable_bounds()) +
                                          inequality_count(problem.constraint_bounds()));
  options.SetNumericValue("compl_inf_tol",
                          unit * passing_level(tolerance) / std::clamp(shares, 1.0, 1e4));
  options.SetNumericValue("bound_relax_factor", 0);
  options.SetIntegerValue("max_iter", std::numeric_limits<int>::max());  // the monitor counts
  if (problem.start_bound_multipliers().empty()) return;
  options.SetStringValue("warm_start_init_point", "yes");
  options.SetNumericValue("mu_init", 1e-4);
  for (const char* push :
       {"warm_start_bound_push", "warm_start_slack_bound_push", "warm_start_mult_bound_push"}) {
    options.SetNumericValue(push, 1e-6);
  }
}

std::pair<SolveStatus, const char*> meaning_of(Ipopt::ApplicationReturnStatus code) {
  using enum SolveStatus;
  switch (code) {
    case Ipopt::Solve_Succeeded:
      return {optimal, "converged"};
    case Ipopt::Solved_To_Acceptable_Level:
      return {optimal, "converged to its acceptable level"};
    case Ipopt::Feasible_Point_Found:
      return {optimal, "solved the square system"};
    case Ipopt::Infeasible_Problem_Detected:
      return {infeasible, "found local infeasibility"};
    case Ipopt::Diverging_Iterates:
      return {unbounded, "found that the iterates diverge"};
    case Ipopt::Invalid_Number_Detected:
      return {not_a_number, "met an invalid number"};
    case Ipopt::User_Requested_Stop:
      return {stopped, "was asked to stop"};
    case Ipopt::Maximum_Iterations_Exceeded:
      return {iteration_limit, "ran out of iterations"};
    case Ipopt::Maximum_CpuTime_Exceeded:
      return {time_limit, "ran out of time"};
    case Ipopt::Search_Direction_Becomes_Too_Small:
      return {stalled, "found its steps too small"};
    case Ipopt::Restoration_Failed:
      return {stalled, "failed in its restoration phase"};
    case Ipopt::Error_In_Step_Computation:
      return {stalled, "could not compute a step"};
    case Ipopt::Not_Enough_Degrees_Of_Freedom:
      return {stalled, "refuses more equalities than free variables"};
    case Ipopt::Invalid_Problem_Definition:
      return {stalled, "refuses the problem as invalid"};
    case Ipopt::Invalid_Option:
      return {stalled, "refuses an option"};
    case Ipopt::Insufficient_Memory:
      return {stalled, "ran out of memory"};
    default:
      return {stalled, "had an internal error"};
  }
}

using IpoptLock = std::unique_lock<std::recursive_timed_mutex>;

/// Before Ipopt 3.14, its interface to MUMPS must not run on two threads at once. Gives nothing if
/// the time runs out first.
std::optional<IpoptLock> wait_for_turn(const Monitor& monitor) {
  if (std::pair(IPOPT_VERSION_MAJOR, IPOPT_VERSION_MINOR) >= std::pair(3, 14)) return IpoptLock();
  static std::recursive_timed_mutex mumps;
  IpoptLock lock(mumps, std::try_to_lock);
  while (!lock.owns_lock()) {
    const double seconds = std::min(monitor.options().max_seconds - monitor.seconds(), 1.0);
    if (seconds <= 0) return std::nullopt;
    (void)lock.try_lock_for(std::chrono::duration<double>(seconds));
  }
  return lock;
}

class IpoptSolver final : public Solver {
 public:
  [[nodiscard]] std::string name() const override { return "ipopt"; }
  [[nodiscard]] bool uses_sparsity() const override { return true; }

  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    const std::optional<IpoptLock> lock = wait_for_turn(monitor);
    if (!lock)
      return {SolveStatus::time_limit, "the time ran out while Ipopt served another thread"};

    const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt =
        new Ipopt::IpoptApplication(/*create_console_out=*/false);
    configure(*ipopt->Options(), problem, monitor.options().tolerance);
    std::istringstream no_options_file;
    Ipopt::ApplicationReturnStatus code = ipopt->Initialize(no_options_file);

    Candidate answer;
    ExceptionTrap trap;
    if (code == Ipopt::Solve_Succeeded) {
      code = ipopt->OptimizeTNLP(new IpoptProblem(problem, monitor, trap, answer));
    }
    trap.rethrow();
    if (monitor.is_interrupted()) return monitor.interruption();
    const auto [status, event] = meaning_of(code);
    answer.status = status;
    answer.reason = std::string("Ipopt ") + event;
    return answer;
  }
};

}  // namespace

std::shared_ptr<const Solver> make_ipopt() { return std::make_shared<IpoptSolver>(); }

}  // namespace costate::detail

#else

std::shared_ptr<const costate::Solver> costate::detail::make_ipopt() { return nullptr; }

#endif
