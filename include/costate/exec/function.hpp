#pragma once

#include <cstddef>
#include <memory>

#include "costate/tape/compile_options.hpp"
#include "costate/tape/tape.hpp"
#include "costate/vector_view.hpp"

namespace costate {

namespace detail {
class Machine;
struct Compiled;
}  // namespace detail

/// What a tape was compiled to.
struct CompileReport {
  Backend backend = Backend::interpreter;                ///< Never `automatic`.
  InstructionSet instructions = InstructionSet::scalar;  ///< Never `automatic`.
  std::size_t code_bytes = 0;
  double vector_share = 0;  ///< The share of the steps that run in SIMD lanes.
};

/// Whether this build, processor and process can honour `options`.
[[nodiscard]] bool is_available(const CompileOptions& options);

/// A tape compiled once, to be evaluated at any point without allocating. One object serves one
/// thread at a time. A copy shares the code, and has its own workspace and parameters.
class Function {
 public:
  explicit Function(const Tape& tape, const CompileOptions& options = {});
  Function(const Function& other);
  Function(Function&& other) noexcept;
  Function& operator=(Function other) noexcept;
  ~Function();

  /// Fills `outputs`, or throws `BranchChanged` and leaves them as they were.
  void operator()(ConstVectorView inputs, VectorView outputs) const;
  void set_parameters(ConstVectorView parameters);

  [[nodiscard]] std::size_t input_count() const;
  [[nodiscard]] std::size_t output_count() const;
  [[nodiscard]] const CompileReport& report() const;

 private:
  friend class Gradient;
  explicit Function(std::shared_ptr<const detail::Compiled> compiled);
  [[nodiscard]] detail::Machine& machine() const;

  std::unique_ptr<detail::Machine> machine_;
};

/// The compiled adjoint of a tape with one output. It copies as `Function` does.
class Gradient {
 public:
  explicit Gradient(const Tape& tape, const CompileOptions& options = {});

  /// Returns the value and fills `gradient`, or throws `BranchChanged` and leaves it as it was.
  double operator()(ConstVectorView inputs, VectorView gradient) const;
  void set_parameters(ConstVectorView parameters) { adjoint_.set_parameters(parameters); }

  [[nodiscard]] std::size_t input_count() const { return adjoint_.input_count(); }
  [[nodiscard]] const CompileReport& report() const { return adjoint_.report(); }

 private:
  Function adjoint_;
};

}  // namespace costate
