#pragma once

#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "costate/exec/function.hpp"

namespace costate::detail {

/// A `Function` whose tape is made, and compiled, when first needed, and whose inputs come in
/// parts. Copies share the tape and the code, and each has a workspace of its own. The `const`
/// members may be called from any thread.
class DeferredFunction {
 public:
  using Parts = std::initializer_list<std::span<const double>>;

  explicit DeferredFunction(std::function<Tape()> make_tape, const CompileOptions& options = {});
  explicit DeferredFunction(const Tape& tape, const CompileOptions& options = {});

  [[nodiscard]] const Tape& tape() const;
  /// The code for any options, each compiled once, with a new workspace and the tape's parameters.
  [[nodiscard]] Function function(const CompileOptions& options) const;

  /// The tape takes as many of them as it has.
  void set_parameters(std::span<const double> parameters);
  /// Compiles now, so that no call has to.
  void prepare();

  void operator()(Parts inputs, std::span<double> outputs);
  /// The same with outputs of its own, which last until the next call.
  std::span<const double> operator()(Parts inputs);

 private:
  struct Shared;

  std::shared_ptr<Shared> shared_;
  CompileOptions options_;
  std::optional<Function> function_;
  std::optional<std::vector<double>> parameters_;
  std::vector<double> inputs_;
  std::vector<double> outputs_;
};

}  // namespace costate::detail
