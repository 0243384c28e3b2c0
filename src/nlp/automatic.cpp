#include <algorithm>

#include "costate/nlp/solvers.hpp"
#include "nlp/attempts.hpp"
#include "nlp/built_in.hpp"

namespace costate::detail {
namespace {

Attempt attempt_by(const Solver& solver, CompiledProblem& problem) {
  return [&](Monitor& monitor) {
    Candidate candidate = solver.run(problem, monitor);
    candidate.solver = solver.name();
    return candidate;
  };
}

class Automatic final : public Solver {
 public:
  [[nodiscard]] std::string name() const override { return "auto"; }
  [[nodiscard]] bool uses_sparsity() const override { return true; }
  [[nodiscard]] int default_iterations() const override {
    return first_.default_iterations() + (second_ ? second_->default_iterations() : 0);
  }

  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override {
    if (!second_) return attempt_by(first_, problem)(monitor);
    const int limit = monitor.options().max_iterations.value_or(default_iterations());
    const int share = std::max(first_.default_iterations(), limit / 2);
    return or_else(run_within(share, attempt_by(first_, problem), problem, monitor), limit,
                   attempt_by(*second_, problem), problem, monitor);
  }

 private:
  InteriorPoint first_;
  std::shared_ptr<const Solver> second_ = make_ipopt();
};

}  // namespace

std::shared_ptr<const Solver> make_automatic() { return std::make_shared<Automatic>(); }

}  // namespace costate::detail
