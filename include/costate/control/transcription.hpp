#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "costate/control/problem.hpp"
#include "costate/control/scheme.hpp"
#include "costate/nlp/problem.hpp"

namespace costate {

namespace detail {
class Transcribed;
}

/// Which quantities become the unknowns of the nonlinear program.
enum class Form {
  /// Simultaneous, unless the solver makes no use of sparsity.
  automatic,
  /// The states are steps of the tape. The unknowns are the controls, interval by interval, then
  /// the variables, then the free initial states. The constraints are the end constraints, then
  /// those of each time in turn.
  reduced,
  /// The states are unknowns too, and each step of the scheme is a constraint. An unknown that
  /// is very large or very small is measured in a unit of its own size.
  simultaneous,
};

struct TranscriptionOptions {
  Scheme scheme = Scheme::rk4;
  std::size_t intervals = 100;
  /// An uneven grid, in place of `intervals`: rising numbers, which are mapped linearly onto the
  /// horizon. They may be the times themselves, or fractions from 0 to 1.
  std::vector<double> grid = {};
  Form form = Form::automatic;

  // The rest is for `solve`, which may transcribe a problem more than once.

  /// If given, Radau collocation replaces the scheme, and its mesh is refined until the relative
  /// error of the optimum is estimated to be below this. The first mesh has about as many points as
  /// `intervals` says, or is `grid`. A `Transcription` has one grid, and refuses this.
  std::optional<double> accuracy = {};
  /// Whether to go on with Radau's scheme where the given one fails.
  bool may_change_scheme = false;
  /// Whether to find the `estimated_error` of a fixed grid, which takes two coarser solves.
  bool estimates_error = true;
};

/// A control problem as a nonlinear program, whose tape calls one recorded stage for each interval.
/// It is immutable and cheap to copy.
class Transcription {
 public:
  explicit Transcription(const ControlProblem& problem, const TranscriptionOptions& options = {});

  /// It starts at the first guess. Its parameters are the model's, and then the initial value of
  /// each state that starts at a plain number.
  [[nodiscard]] const Problem& problem() const;
  [[nodiscard]] const ControlModel& model() const;
  [[nodiscard]] Scheme scheme() const;
  /// Never `automatic`.
  [[nodiscard]] Form form() const;
  /// The N + 1 times of the grid, as fractions of the horizon.
  [[nodiscard]] std::span<const double> grid() const;

  /// The representation. Not part of the supported interface.
  [[nodiscard]] const detail::Transcribed& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::Transcribed> data_;
};

}  // namespace costate
