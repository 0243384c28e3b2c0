#pragma once

#include <memory>
#include <vector>

#include "control/grid/discretization.hpp"
#include "costate/nlp/result.hpp"

namespace costate::detail {

/// The multipliers of a solve, sorted by what they belong to, and with no scaling.
struct Multipliers {
  std::vector<double> ends;
  Table nodes;  ///< For each node, one for each of the `NodeConstraints`; 0 where there is no row.
  /// Only in the simultaneous form: for each interval, those of the `stage_equations`, and the
  /// points z at which these hold.
  Table equations = {};
  Table points = {};
};

/// One form of transcription: its nonlinear program, and the way to and from a process.
class Transcribed {
 public:
  virtual ~Transcribed() = default;

  [[nodiscard]] const Discretization& discretization() const { return d_; }
  [[nodiscard]] const Problem& problem() const { return problem_; }

  [[nodiscard]] virtual std::vector<double> pack(const Process& process) const = 0;
  [[nodiscard]] virtual Process unpack(Numbers unknowns, Kernels& kernels) const = 0;
  [[nodiscard]] virtual Multipliers multipliers(const SolveResult& result) const = 0;

 protected:
  explicit Transcribed(Discretization discretization) : d_(std::move(discretization)) {}

  /// The multipliers of the ends and the nodes, when each interval has that many rows of its own
  /// after those of its first node. `take_interval` is given the multipliers of these rows.
  [[nodiscard]] Multipliers sort_multipliers(
      Numbers all, std::size_t rows_of_interval,
      const std::function<void(std::size_t, Numbers)>& take_interval) const;

  Discretization d_;
  Problem problem_;
};

[[nodiscard]] std::shared_ptr<const Transcribed> transcribe_reduced(Discretization discretization);
[[nodiscard]] std::shared_ptr<const Transcribed> transcribe_simultaneous(
    Discretization discretization);

}  // namespace costate::detail
