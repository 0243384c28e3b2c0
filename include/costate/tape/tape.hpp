#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "costate/tape/op.hpp"
#include "costate/tape/ref.hpp"
#include "costate/vector_view.hpp"

namespace costate {

namespace detail {
struct TapeData;
}

/// A condition that steered the recorded function, and how it came out.
struct Guard {
  Ref condition;
  bool outcome = true;
};

/// Names for messages, pictures and files. An empty list stands for u1, u2, ... (inputs),
/// q1, q2, ... (parameters) and y1, y2, ... (outputs).
struct Names {
  std::vector<std::string> inputs = {};
  std::vector<std::string> parameters = {};
  std::vector<std::string> outputs = {};
};

/// A computation as a multistep process x_j = F(j, X_j, U_j). It is immutable, cheap to copy and
/// safe to share between threads.
class Tape {
 public:
  /// A tape with no inputs and no outputs.
  Tape();
  explicit Tape(detail::TapeData data);
  // Never moved from, so that every Tape is a valid one.
  Tape(const Tape&) = default;
  Tape& operator=(const Tape&) = default;
  ~Tape() = default;

  [[nodiscard]] std::size_t step_count() const;
  [[nodiscard]] std::size_t input_count() const { return start().size(); }
  [[nodiscard]] std::size_t parameter_count() const { return parameters().size(); }
  [[nodiscard]] std::size_t output_count() const { return outputs().size(); }

  [[nodiscard]] Op operation(std::size_t step) const;
  /// Everything that the step reads, in the operation's order.
  [[nodiscard]] std::span<const Ref> operands(std::size_t step) const;
  /// The index set of X_j: the earlier steps that step j reads, ascending.
  [[nodiscard]] std::vector<Index> steps_read(std::size_t step) const;
  /// The index set of U_j: the inputs that step j reads, ascending.
  [[nodiscard]] std::vector<Index> inputs_read(std::size_t step) const;
  /// The value of an operand whose source is `Source::constant`.
  [[nodiscard]] double constant(Ref operand) const;

  [[nodiscard]] std::span<const Ref> outputs() const;
  [[nodiscard]] std::span<const Guard> guards() const;

  /// The inputs at which the tape was recorded.
  [[nodiscard]] std::span<const double> start() const;
  /// The values that the parameters take until they are changed.
  [[nodiscard]] std::span<const double> parameters() const;

  /// The names that were given; see `input_name` for one that is never empty.
  [[nodiscard]] const Names& names() const;
  [[nodiscard]] std::string input_name(std::size_t input) const;
  [[nodiscard]] std::string parameter_name(std::size_t parameter) const;
  [[nodiscard]] std::string output_name(std::size_t output) const;

  /// The same steps under other names, from another start, or with other parameter values.
  [[nodiscard]] Tape with_names(Names names) const;
  [[nodiscard]] Tape with_start(ConstVectorView start) const;
  [[nodiscard]] Tape with_parameters(ConstVectorView parameters) const;
  /// The same steps with only the given outputs, in the given order.
  [[nodiscard]] Tape with_outputs(View<const std::size_t> outputs) const;

  /// The step as text, such as "x3 = x1 * u2".
  [[nodiscard]] std::string formula(std::size_t step) const;
  /// The memory that the steps, constants and guards take.
  [[nodiscard]] std::size_t memory_bytes() const;

  /// The representation. Not part of the supported interface.
  [[nodiscard]] const detail::TapeData& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::TapeData> data_;
};

/// The conjugate index sets of a tape: for each step and input, the steps that read it, ascending.
class ConjugateSets {
 public:
  explicit ConjugateSets(const Tape& tape);

  [[nodiscard]] std::span<const Index> readers_of_step(std::size_t step) const;
  [[nodiscard]] std::span<const Index> readers_of_input(std::size_t input) const;

 private:
  [[nodiscard]] std::span<const Index> readers(std::size_t node) const;

  std::size_t step_count_;
  std::vector<std::size_t> first_reader_;  // for the steps, then the inputs, then the end
  std::vector<Index> readers_;
};

}  // namespace costate
