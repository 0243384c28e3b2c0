#pragma once

// The general-purpose solvers.

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "costate/nlp/solver.hpp"

namespace costate {

/// `interior-point`: the primal-dual filter line-search method of Wächter and Biegler.
class InteriorPoint final : public Solver {
 public:
  struct Options {
    double initial_barrier = 0.1;  ///< The barrier parameter of a cold start.
    bool scale = true;  ///< Scales down functions whose gradients are large at the start.
  };

  InteriorPoint() = default;
  explicit InteriorPoint(const Options& options);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] std::string name() const override { return "interior-point"; }
  [[nodiscard]] bool uses_sparsity() const override { return true; }
  [[nodiscard]] Candidate run(CompiledProblem& problem, Monitor& monitor) const override;

 private:
  Options options_;
};

/// A solver that can be chosen by name.
struct SolverInfo {
  std::string name;
  std::string summary;
  bool is_available = true;  ///< False if this build lacks the library that it needs.
};

/// `auto`, `interior-point`, `levenberg-marquardt`, `ipopt` and the `nlopt-` solvers.
[[nodiscard]] std::vector<SolverInfo> nlp_solvers();

/// One of `nlp_solvers`. A name that is unknown or not available is an `Error`.
[[nodiscard]] std::shared_ptr<const Solver> nlp_solver(std::string_view name);

}  // namespace costate
