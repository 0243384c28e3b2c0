#pragma once

#include <cstddef>
#include <exception>
#include <memory>
#include <string>
#include <vector>

#include "costate/tape/compile_options.hpp"
#include "costate/tape/tape.hpp"
#include "costate/vector_view.hpp"

// One tape at many points in one call, in SIMD lanes and on several threads.
//
// Every array holds its points one after another. The inputs or the parameters may instead be given
// once, for all points. The results do not depend on the number of threads.

namespace costate {

namespace detail {
class Batch;
}

struct BatchOptions {
  CompileOptions compile = {};
  /// The most threads to use, or 0 for one a core. Without oneTBB, each call starts its own.
  std::size_t threads = 0;
};

/// A point at which a single call would have thrown. Its results are NaN; the others are sound.
struct PointFailure {
  std::size_t point = 0;
  /// What it would have thrown: `BranchChanged` for a guard, or a structured step's own `Error`.
  std::exception_ptr error;
  std::string message;
};

/// `Function` for many points. Calls of one object take turns; copies share the code.
class BatchFunction {
 public:
  explicit BatchFunction(const Tape& tape, const BatchOptions& options = {});
  BatchFunction(const BatchFunction& other);
  BatchFunction& operator=(const BatchFunction& other);
  ~BatchFunction();

  /// Evaluates as many points as `outputs` has room for. Returns those that failed, in order.
  std::vector<PointFailure> operator()(ConstVectorView inputs, VectorView outputs) const;
  /// The same with other parameters than the tape's own.
  std::vector<PointFailure> operator()(ConstVectorView inputs, ConstVectorView parameters,
                                       VectorView outputs) const;

 private:
  friend class BatchGradient;

  std::unique_ptr<detail::Batch> batch_;
};

/// `Gradient` for many points. It copies as `BatchFunction` does.
class BatchGradient {
 public:
  explicit BatchGradient(const Tape& tape, const BatchOptions& options = {});

  /// Evaluates one point for each entry of `values`. Returns those that failed, in order.
  std::vector<PointFailure> operator()(ConstVectorView inputs, VectorView values,
                                       VectorView gradients) const;
  /// The same with other parameters than the tape's own.
  std::vector<PointFailure> operator()(ConstVectorView inputs, ConstVectorView parameters,
                                       VectorView values, VectorView gradients) const;

 private:
  BatchFunction adjoint_;
};

}  // namespace costate
