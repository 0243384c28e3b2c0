// Only rank 0 runs the solver, and the others do as it asks. Were each to run a solver of its own,
// a time limit or a difference in rounding could part their ways, and they would wait for ever.

#include "costate/mpi/scenarios.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

#include "costate/exec/function.hpp"
#include "mpi/communicator.hpp"
#include "mpi/scenario_sum.hpp"
#include "steps/lists.hpp"
#include "steps/loop/record_loop.hpp"
#include "steps/memo.hpp"

namespace costate {
namespace detail {
namespace {

/// What rank 0 asks for: a derivative of the sum, or with the lineage 0, to stop.
struct SumRequest {
  ScenarioSum::Lineage lineage = 0;
  CompileOptions options = {};
  std::size_t operand_count = 0;
  std::size_t result_count = 0;

  friend bool operator==(const SumRequest&, const SumRequest&) = default;
};

/// One rank's part of the sum and of its derivatives.
class RankSum {
 public:
  /// `add_up` makes the sum of a term over this rank's scenarios.
  RankSum(const Communicator& ranks, std::shared_ptr<const ScenarioSum> terms,
          std::function<Tape(const Tape&)> add_up)
      : ranks_(ranks), terms_(std::move(terms)), add_up_(std::move(add_up)) {}

  /// On rank 0.
  void ask(SumRequest request, std::span<const double> operands, std::span<double> results) {
    ranks_.broadcast(&request);
    operands_.assign(operands.begin(), operands.end());
    answer(request);
    std::ranges::copy(results_, results.begin());
  }

  /// On the other ranks.
  void serve() {
    for (SumRequest request; ranks_.broadcast(&request), request.lineage != 0;) {
      try {
        answer(request);
      } catch (const Error&) {
        continue;  // Rank 0 has the same error, and decides what follows.
      }
    }
  }

 private:
  void answer(const SumRequest& request) {
    operands_.resize(request.operand_count);
    results_.resize(request.result_count);
    ranks_.broadcast(operands_.data(), operands_.size());
    ranks_.all_or_none([&] { function_for(request)(operands_, results_); });
    ranks_.add_to_root(results_);
  }

  const Function& function_for(const SumRequest& request) {
    return functions_.get(request, [&] {
      return Function(add_up_(terms_->descendant(request.lineage).term()), request.options);
    });
  }

  const Communicator& ranks_;
  std::shared_ptr<const ScenarioSum> terms_;
  std::function<Tape(const Tape&)> add_up_;
  Memo<SumRequest, Function> functions_;
  std::vector<double> operands_;
  std::vector<double> results_;
};

/// The scenarios of all ranks, as rank 0 sees them. Its tapes may outlive the service.
class SpreadScenarios final : public ScenarioSource,
                              public std::enable_shared_from_this<SpreadScenarios> {
 public:
  SpreadScenarios(RankSum& service, std::size_t count) : service_(&service), count_(count) {}

  void close() {
    const std::scoped_lock lock(mutex_);
    service_ = nullptr;
  }

  [[nodiscard]] std::size_t count() const override { return count_; }

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const ScenarioSum& sum,
                                                    const CompileOptions& options) const override {
    return std::make_unique<Runner>(
        shared_from_this(),
        SumRequest{sum.lineage(), options, sum.operand_count(), sum.result_count()});
  }

 private:
  class Runner final : public BlockRunner {
   public:
    Runner(std::shared_ptr<const SpreadScenarios> source, const SumRequest& request)
        : source_(std::move(source)), request_(request) {}

    void run(std::span<const double> operands, std::span<double> results) override {
      const std::scoped_lock lock(source_->mutex_);
      if (source_->service_ == nullptr) {
        throw Error("this sum is evaluated after with_sum has returned, so no rank serves it");
      }
      check_thread_may_call_mpi();
      source_->service_->ask(request_, operands, results);
    }

   private:
    std::shared_ptr<const SpreadScenarios> source_;
    SumRequest request_;
  };

  mutable std::mutex mutex_;
  RankSum* service_;
  std::size_t count_;
};

void check_same_term(const Communicator& ranks, const Tape& term) {
  const std::array own{term.input_count(), term.parameter_count(), term.output_count(),
                       term.step_count()};
  std::array roots = own;
  ranks.broadcast(&roots);
  ranks.all_or_none([&] {
    if (own != roots) throw Error("the term differs in size from that of rank 0");
  });
}

/// Calls `use` on rank 0, and tells the others to stop however it ends.
std::exception_ptr lead(const Communicator& ranks, RankSum& service, const Tape& term,
                        std::size_t count, const std::function<void(const Tape&)>& use) {
  const auto source = std::make_shared<SpreadScenarios>(service, count);
  std::exception_ptr failure;
  try {
    use(std::make_shared<ScenarioSum>(term, source)->as_tape());
  } catch (...) {
    failure = std::current_exception();
  }
  source->close();
  SumRequest stop;
  ranks.broadcast(&stop);
  return failure;
}

}  // namespace
}  // namespace detail

void mpi::with_sum(const Tape& term, ConstVectorView own_scenarios,
                   const std::function<void(const Tape& sum)>& use, const SumOptions& options,
                   MPI_Comm ranks) {
  const detail::Communicator group(ranks);
  detail::check_same_term(group, term);
  std::size_t count = 0;
  group.all_or_none([&] { count = detail::count_scenarios(term, own_scenarios); });
  const std::size_t first = group.total_of_lower_ranks(count);
  const std::size_t total = group.total(count);

  std::shared_ptr<const detail::ScenarioSum> terms;
  std::shared_ptr<const std::vector<double>> own;
  group.all_or_none([&] {
    terms = std::make_shared<detail::ScenarioSum>(term, nullptr);
    own = std::make_shared<std::vector<double>>(detail::join({own_scenarios}));
  });
  detail::RankSum service(group, terms, [&](const Tape& derived) {
    return detail::sum_over_share(derived, own, options, first);
  });
  std::exception_ptr failure;
  if (group.is_root()) {
    failure = detail::lead(group, service, term, total, use);
  } else {
    service.serve();
  }
  group.all_or_none([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

}  // namespace costate
