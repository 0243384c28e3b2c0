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
  [[nodiscard]] std::size_t output_count() const { return output_count_; }
  [[nodiscard]] std::span<double> parameters() const { return parameters_; }

  /// Puts the first output in `head`, unless that is empty, and the others in `rest`. They may be
  /// the memory of the inputs. The caller has checked the sizes.
  void run(std::span<const double> inputs, std::span<double> head, std::span<double> rest);

 private:
  /// Returns whether the outputs can be trusted.
  bool run_quickly(std::span<double> head, std::span<double> rest);
  void run_carefully(std::span<double> head, std::span<double> rest);

  std::shared_ptr<const Compiled> compiled_;
  Workspace workspace_;
  std::span<double> inputs_;
  std::span<double> parameters_;
  Runners runners_;
  Evaluator careful_;
  std::size_t output_count_;
  std::size_t computed_count_;  ///< The outputs that the program gives.
  std::atomic_flag is_running_;
};

}  // namespace costate::detail
