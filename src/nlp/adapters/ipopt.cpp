// Ipopt's Lagrangian is f + λ·g - z_L·x + z_U·x, so its λ has our sign. Bounds beyond ±1e19 are
// absent to it, so infinite ones pass as they are.

#include "nlp/built_in.hpp"

#if COSTATE_HAS_IPOPT

#include <IpoptConfig.h>
#include <fmt/format.h>
#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <limits>
#include <memory>
#include <mutex>
#include <sstream>
#include <utility>

#include "nlp/adapters/exception_trap.hpp"
#include "nlp/adapters/relay.hpp"
#include "nlp/bounds.hpp"
#include "nlp/check.hpp"
#include "nlp/objective_unit.hpp"

namespace costate::detail {
namespace {

/// What a run of Ipopt reads and writes of ours. It may be touched only inside `Relay::call`.
struct Caller {
  CompiledProblem& problem;
  Monitor& monitor;
  ExceptionTrap trap = {};
  Candidate answer = {};
};

class IpoptProblem final : public Ipopt::TNLP {
 public:
  explicit IpoptProblem(Caller& caller)
      : caller_(caller),
        problem_(caller.problem),
        n_(problem_.variable_count()),
        m_(problem_.constraint_count()),
        jacobian_(problem_.jacobian_entries()),
        hessian_(problem_.hessian_entries()),
        iterate_(clamped(problem_.variable_bounds(), problem_.start())),
        constraints_(m_) {}

  void call_through(Relay& relay) { relay_ = &relay; }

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
    return call([&] {
      std::ranges::copy(problem_.variable_bounds().lower, x_lower);
      std::ranges::copy(problem_.variable_bounds().upper, x_upper);
      std::ranges::copy(problem_.constraint_bounds().lower, c_lower);
      std::ranges::copy(problem_.constraint_bounds().upper, c_upper);
      return true;
    });
  }

  bool get_starting_point(int /*n*/, bool wants_x, double* x, bool wants_z, double* z_lower,
                          double* z_upper, int /*m*/, bool wants_lambda, double* lambda) override {
    return call([&] {
      if (wants_x) std::ranges::copy(problem_.start(), x);
      if (wants_lambda) std::ranges::copy(problem_.start_multipliers(), lambda);
      if (!wants_z) return true;
      for (const double z : problem_.start_bound_multipliers()) {
        *z_lower++ = std::max(0.0, -z);
        *z_upper++ = std::max(0.0, z);
      }
      return true;
    });
  }

  bool eval_f(int /*n*/, const double* x, bool /*is_new*/, double& objective) override {
    if (!call([&] { return update_values({x, n_}); })) return false;
    objective = objective_;
    return true;
  }

  bool eval_g(int /*n*/, const double* x, bool /*is_new*/, int /*m*/, double* c) override {
    if (!call([&] { return update_values({x, n_}); })) return false;
    std::ranges::copy(constraints_, c);
    return true;
  }

  bool eval_grad_f(int /*n*/, const double* x, bool /*is_new*/, double* gradient) override {
    iterate_.assign(x, x + n_);
    return call([&] { return problem_.gradient(iterate_, {gradient, n_}); });
  }

  bool eval_jac_g(int /*n*/, const double* x, bool /*is_new*/, int /*m*/, int /*size*/, int* rows,
                  int* columns, double* values) override {
    if (values == nullptr) return write_places(jacobian_, rows, columns);
    iterate_.assign(x, x + n_);
    return call([&] { return problem_.jacobian(iterate_, {values, jacobian_.size()}); });
  }

  bool eval_h(int /*n*/, const double* x, bool /*is_new*/, double weight, int /*m*/,
              const double* lambda, bool /*is_new_lambda*/, int /*size*/, int* rows, int* columns,
              double* values) override {
    if (values == nullptr) return write_places(hessian_, rows, columns);
    return call(
        [&] { return problem_.hessian({x, n_}, weight, {lambda, m_}, {values, hessian_.size()}); });
  }

  // This call is not told the iterate, but Ipopt asks for derivatives at no other points. On the
  // way into and out of restoration it repeats an iteration's number.
  bool intermediate_callback(Ipopt::AlgorithmMode mode, int iteration, double /*objective*/,
                             double /*primal_error*/, double dual_error, double mu,
                             double /*step_size*/, double delta, double /*dual_alpha*/,
                             double primal_alpha, int /*trials*/, const Ipopt::IpoptData* /*data*/,
                             Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    return call([&] {
      if (std::exchange(last_iteration_, iteration) == iteration) return true;
      const bool is_defined = update_values(iterate_);
      const double violation = worst_miss(problem_.constraint_bounds(), constraints_).size;
      return caller_.monitor.proceed(
          iterate_, objective_, is_defined ? violation : infinity, dual_error,
          {mu, primal_alpha, delta, mode == Ipopt::RestorationPhaseMode});
    });
  }

  void finalize_solution(Ipopt::SolverReturn /*status*/, int /*n*/, const double* x,
                         const double* /*z_lower*/, const double* /*z_upper*/, int /*m*/,
                         const double* /*c*/, const double* lambda, double /*objective*/,
                         const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    call([&] {
      caller_.answer.x.assign(x, x + n_);
      caller_.answer.multipliers.assign(lambda, lambda + m_);
      return true;
    });
  }

 private:
  bool call(const std::function<bool()>& work) {
    return relay_->call([&] { return caller_.trap.attempt(work); });
  }

  bool write_places(std::span<const CompiledProblem::Entry> entries, int* rows, int* columns) {
    return call([&] {
      for (const auto [row, column] : entries) {
        *rows++ = static_cast<int>(row);
        *columns++ = static_cast<int>(column);
      }
      return true;
    });
  }

  /// One evaluation serves both `eval_f` and `eval_g`.
  bool update_values(ConstVectorView x) {
    if (!std::ranges::equal(x, evaluated_at_)) {
      evaluated_at_.assign(x.begin(), x.end());
      is_defined_ = problem_.values(x, objective_, constraints_);
    }
    return is_defined_;
  }

  Caller& caller_;
  CompiledProblem& problem_;
  Relay* relay_ = nullptr;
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

/// Before Ipopt 3.14, its interface to MUMPS must not run on two threads at once. A turn is no lock
/// on a mutex, since a run that is left behind gives it back from its own thread.
class IpoptTurn {
 public:
  /// Null if the time runs out first.
  static std::shared_ptr<IpoptTurn> wait(const std::function<double()>& seconds_left) {
    auto turn = std::make_shared<IpoptTurn>();
    if (std::pair(IPOPT_VERSION_MAJOR, IPOPT_VERSION_MINOR) >= std::pair(3, 14)) return turn;
    Queue& all = queue();
    std::unique_lock lock(all.mutex);
    while (all.is_busy) {
      if (seconds_left() <= 0) return nullptr;
      all.freed.wait_for(lock, std::chrono::duration<double>(std::min(seconds_left(), 60.0)));
    }
    all.is_busy = turn->is_taken_ = true;
    return turn;
  }

  IpoptTurn() = default;
  IpoptTurn(const IpoptTurn&) = delete;
  IpoptTurn& operator=(const IpoptTurn&) = delete;
  ~IpoptTurn() {
    if (!is_taken_) return;
    const std::scoped_lock lock(queue().mutex);
    queue().is_busy = false;
    queue().freed.notify_all();
  }

 private:
  struct Queue {
    std::mutex mutex;
    std::condition_variable freed;
    bool is_busy = false;
  };
  static Queue& queue() {
    static Queue only;
    return only;
  }

  bool is_taken_ = false;
};

/// All that a run owns. Its turn is given back last, once MUMPS has freed its storage.
struct IpoptRun {
  std::shared_ptr<IpoptTurn> turn;
  Ipopt::SmartPtr<IpoptProblem> problem;
  Ipopt::SmartPtr<Ipopt::IpoptApplication> application;
};

/// Nothing if the time runs out. A run inside a callback of another shares its turn, and so must
/// not be left behind.
std::optional<Ipopt::ApplicationReturnStatus> optimize(Caller& caller) {
  thread_local bool is_inside_run = false;
  const bool is_nested = is_inside_run;
  const auto seconds_left = [&] {
    return is_nested ? infinity : caller.monitor.options().max_seconds - caller.monitor.seconds();
  };
  auto run = std::make_shared<IpoptRun>();
  run->problem = new IpoptProblem(caller);
  if (!is_nested) run->turn = IpoptTurn::wait(seconds_left);
  if (!is_nested && !run->turn) return std::nullopt;
  run->application = new Ipopt::IpoptApplication(/*create_console_out=*/false);
  configure(*run->application->Options(), caller.problem, caller.monitor.options().tolerance);

  std::istringstream no_options_file;
  Ipopt::ApplicationReturnStatus code = run->application->Initialize(no_options_file);
  if (code != Ipopt::Solve_Succeeded) return code;
  auto job = [run = std::move(run), &code](Relay& relay) {
    run->problem->call_through(relay);
    const auto outcome = run->application->OptimizeTNLP(Ipopt::GetRawPtr(run->problem));
    relay.call([&] {
      code = outcome;
      return true;
    });
  };
  is_inside_run = true;
  const std::unique_ptr<bool, std::function<void(bool*)>> leave(
      &is_inside_run, [=](bool* flag) { *flag = is_nested; });
  if (!Relay::run(std::move(job), seconds_left)) return std::nullopt;
  return code;
}

class IpoptSolver final : public Solver {
 public:
  [[nodiscard]] std::string name() const override { return "ipopt"; }
  [[nodiscard]] bool uses_sparsity() const override { return true; }

  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    Caller caller{problem, monitor};
    const std::optional<Ipopt::ApplicationReturnStatus> code = optimize(caller);
    caller.trap.rethrow();
    if (monitor.is_interrupted()) return monitor.interruption();
    if (!code) {
      return {SolveStatus::time_limit,
              fmt::format("the limit of {} seconds was reached", monitor.options().max_seconds)};
    }
    const auto [status, event] = meaning_of(*code);
    caller.answer.status = status;
    caller.answer.reason = std::string("Ipopt ") + event;
    return std::move(caller.answer);
  }
};

}  // namespace

std::shared_ptr<const Solver> make_ipopt() { return std::make_shared<IpoptSolver>(); }

}  // namespace costate::detail

#else

std::shared_ptr<const costate::Solver> costate::detail::make_ipopt() { return nullptr; }

#endif
