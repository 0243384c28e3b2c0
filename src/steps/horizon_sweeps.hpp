#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "steps/horizon_plan.hpp"

namespace costate::detail {

/// Goes along a horizon stride by stride, on one thread.
class ForwardSweep {
 public:
  ForwardSweep(const HorizonPlan& plan, const CompileOptions& options);

  /// Goes to the first state. `inputs` must outlive the sweep that follows.
  void start(std::span<const double> inputs);
  void advance(std::size_t begin, std::size_t end);

  [[nodiscard]] const HorizonShape& shape() const { return shape_; }
  [[nodiscard]] std::span<double> state() { return std::span(point_).first(shape_.states); }
  /// The inputs of a stride, with the present state, and after them room for a costate.
  [[nodiscard]] std::span<double> point_at(std::size_t stride);

 private:
  HorizonShape shape_;
  Function full_;
  Function last_;
  const double* controls_ = nullptr;
  std::vector<double> point_;
};

/// Sweeps back along a horizon, on one thread.
class CheckpointedSweep {
 public:
  /// Fills the costate of the last state.
  using Seed = std::function<void(std::span<const double> state, std::span<double> costate)>;

  CheckpointedSweep(const HorizonPlan& plan, const CompileOptions& options);

  void run(std::span<const double> inputs, const Seed& seed, std::span<double> gradient);
  [[nodiscard]] const HorizonShape& shape() const { return forward_.shape(); }

  // What `reverse_binomially` calls.
  void advance(std::size_t begin, std::size_t end) { forward_.advance(begin, end); }
  void keep(std::size_t slot);
  void restore(std::size_t slot);
  void reverse(std::size_t stride);

 private:
  void seed_from(std::size_t last_stride);

  ForwardSweep forward_;
  Function full_adjoint_;
  Function last_adjoint_;
  std::vector<std::size_t> kept_at_;
  std::vector<double> kept_;
  std::vector<double> costates_;  // of a stride's inputs, so the state's come first
  std::vector<double> shared_costates_;
  const Seed* seed_ = nullptr;
  std::span<double> gradient_;
};

}  // namespace costate::detail
