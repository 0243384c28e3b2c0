#pragma once

#include <concepts>
#include <memory>
#include <span>

#include "costate/tape/tape.hpp"
#include "costate/tape/var.hpp"
#include "costate/vector_view.hpp"

namespace costate::detail {

enum class RecordingMode {
  /// Values are true: structured steps run, and guards are checked.
  evaluate,
  /// Only the steps matter, as when one tape is rewritten into another. Values mean nothing.
  symbolic,
  /// Only the partials at this point are kept, for one gradient. There is no tape to finish.
  linear,
};

/// While it lives, this thread's arithmetic on `Var` is recorded by it. Recorders may nest.
class Recorder {
 public:
  explicit Recorder(ConstVectorView inputs, ConstVectorView parameters = {},
                    RecordingMode mode = RecordingMode::evaluate);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  [[nodiscard]] std::span<const Var> inputs() const;
  [[nodiscard]] std::span<const Var> parameters() const;

  /// Takes one `Var` or a range of them.
  template <class Outputs>
  void add_outputs(const Outputs& outputs) {
    if constexpr (requires { outputs.eval().reshaped(); }) {
      // An Eigen expression is computed once, and a matrix is read column by column.
      const auto& matrix = outputs.eval();
      for (const auto& output : matrix.reshaped()) add_output(output);
    } else if constexpr (std::convertible_to<Outputs, Var>) {
      add_output(outputs);
    } else {
      for (const auto& output : outputs) add_output(output);
    }
  }

  /// Hands over the steps. Nothing more can be recorded after it.
  [[nodiscard]] Tape finish(Names names = {});
  [[nodiscard]] Recording& recording() { return *recording_; }

 private:
  void add_output(Var output);

  std::unique_ptr<Recording> recording_;
};

}  // namespace costate::detail
