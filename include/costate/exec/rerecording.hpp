#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "costate/derive/kinks.hpp"
#include "costate/exec/function.hpp"

namespace costate {

struct RerecordingOptions {
  CompileOptions compile = {};
  /// How many of the branches that were last taken stay compiled. At least 1.
  std::size_t branches_kept = 4;
};

/// A `Function` or `Gradient` that is given the function itself, and records it again where a
/// branch changes. So it never throws `BranchChanged`. One object serves one thread at a time.
template <class Compiled>
class Rerecording {
 public:
  /// Keeps a copy of `function`, as `record` takes it. The first call records it.
  template <std::invocable<std::span<const Var>> F>
  explicit Rerecording(F function, const RerecordingOptions& options = {})
      : Rerecording([function = std::move(function)](auto inputs,
                                                     auto) mutable { return function(inputs); },
                    {}, options) {}

  /// The same for a function with parameters.
  template <std::invocable<std::span<const Var>, std::span<const Var>> F>
  Rerecording(F function, ConstVectorView parameters, const RerecordingOptions& options = {})
      : record_([function = std::move(function), ties = options.compile.ties](
                    ConstVectorView at, ConstVectorView with) mutable {
          return record(at, with, function, ties);
        }),
        parameters_(parameters.begin(), parameters.end()),
        options_(options) {}

  /// Takes and returns what a call of `Compiled` does.
  std::invoke_result_t<Compiled, ConstVectorView, VectorView> operator()(ConstVectorView inputs,
                                                                         VectorView results);
  void set_parameters(ConstVectorView parameters);

  /// How often the function has been recorded and compiled.
  [[nodiscard]] std::size_t recording_count() const { return recording_count_; }

 private:
  std::function<Tape(ConstVectorView, ConstVectorView)> record_;
  std::vector<double> parameters_;
  RerecordingOptions options_;
  std::vector<Compiled> branches_;  // The one last taken comes first.
  std::size_t recording_count_ = 0;
};

using RerecordingFunction = Rerecording<Function>;
using RerecordingGradient = Rerecording<Gradient>;

extern template class Rerecording<Function>;
extern template class Rerecording<Gradient>;

}  // namespace costate
