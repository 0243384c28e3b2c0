#pragma once

#include "nlp/interior/barrier_method.hpp"
#include "nlp/interior/elastic_problem.hpp"

namespace costate::detail {

/// The feasibility restoration phase. When the main iteration is blocked, the same method runs on
/// the elastic problem until it finds a point that the main filter accepts.
class Restoration {
 public:
  enum class Outcome {
    moved,
    restored,    ///< The main method has been given a new iterate.
    stationary,  ///< The violation has a local minimum at `point()`.
    failed,
  };

  /// The references must outlive this.
  Restoration(StandardForm& form, BarrierMethod& main);

  /// Starts from the main iterate.
  [[nodiscard]] bool begin();
  [[nodiscard]] Outcome advance(double tolerance);
  /// Where the phase stands, in terms of the original problem.
  [[nodiscard]] const Point& point() const { return elastic_.original_point(); }
  [[nodiscard]] StepDetails last_step() const {
    StepDetails step = method_.last_step();
    step.is_restoration = true;
    return step;
  }
  /// Makes `point()` the main iterate.
  void hand_back();

 private:
  [[nodiscard]] bool relax(double mu);
  [[nodiscard]] bool is_acceptable();

  BarrierMethod* main_;
  ElasticProblem elastic_;
  BarrierMethod method_;
  Direction leap_;  // of the main iterate
  Merit entry_merit_;
  bool was_blocked_ = false;
};

}  // namespace costate::detail
