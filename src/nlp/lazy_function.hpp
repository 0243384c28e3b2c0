#pragma once

#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "costate/derive/sparse.hpp"
#include "costate/exec/function.hpp"
#include "nlp/linear/pattern.hpp"
#include "steps/lists.hpp"

namespace costate::detail {

/// A tape that is made and compiled when it is first needed, with the place for its outputs.
class LazyFunction {
 public:
  explicit LazyFunction(std::function<Tape()> make, const CompileOptions& options = {});
  /// Its outputs are the nonzeros of a matrix.
  explicit LazyFunction(std::function<SparseDerivative()> make, const CompileOptions& options = {});

  [[nodiscard]] bool is_compiled() const { return function_.has_value(); }
  void compile();

  /// Returns the outputs, which last until the next call.
  Numbers evaluate(Numbers inputs);
  /// The same for inputs in parts. All outputs are NaN if the tape throws an `Error`.
  Numbers operator()(std::initializer_list<Numbers> inputs);
  /// The message of that error, or nothing if the last such call threw none.
  [[nodiscard]] const std::string& error() const { return error_; }

  // These are empty until it is compiled.
  [[nodiscard]] Numbers outputs() const { return outputs_; }
  [[nodiscard]] std::vector<Entry>& entries() { return entries_; }

  /// The tape takes as many of them as it has.
  void set_parameters(Numbers parameters);

 private:
  void pass_parameters();

  std::function<SparseDerivative()> make_;
  CompileOptions options_;
  std::optional<Function> function_;
  std::size_t parameter_count_ = 0;
  std::vector<double> parameters_;
  std::vector<double> inputs_;
  std::vector<double> outputs_;
  std::vector<Entry> entries_;
  std::string error_;
};

}  // namespace costate::detail
