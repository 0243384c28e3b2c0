#pragma once

#include <atomic>
#include <memory>
#include <span>

#include "exec/compile.hpp"
#include "exec/workspace.hpp"
#include "tape/evaluator.hpp"

namespace costate::detail {

/// A compiled tape with all that one thread needs to run it.
class Machine {
 public:
  explicit Machine(std::shared_ptr<const Compiled> compiled);

  [[nodiscard]] const std::shared_ptr<const Compiled>& compiled() const { return compiled_; }
  [[nodiscard]] std::size_t input_count() const { return inputs_.size(); }
  [[nodiscard]] std::size_t output_count() const { return careful_outputs_.size(); }
  [[nodiscard]] std::span<double> parameters() const { return parameters_; }

  /// Puts the leading outputs in `head` and the others in `rest`. The caller has checked sizes.
  void run(std::span<const double> inputs, std::span<double> head, std::span<double> rest);

 private:
  /// The program's outputs if they can be trusted, and otherwise nothing.
  const double* run_quickly();
  const double* run_carefully();

  std::shared_ptr<const Compiled> compiled_;
  Workspace workspace_;
  std::span<double> inputs_;
  std::span<double> parameters_;
  Runners runners_;
  Evaluator careful_;
  std::vector<double> careful_outputs_;
  std::atomic_flag is_running_;
};

}  // namespace costate::detail
