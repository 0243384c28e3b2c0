#pragma once

#include <optional>
#include <vector>

#include "control/grid/discretization.hpp"
#include "methods/stages/hamiltonian.hpp"

namespace costate::detail::methods {

/// The reduced form of a control problem as a chain of links, each from a state and its own
/// unknowns to the next state and some of the problem's outputs. The first link takes the variables
/// and the free initial states, then there is one for each interval, and the last gives the
/// objective and the end constraints.
///
/// So that nothing else joins the links, the state carries all that the last one reads:
/// (x, integrals, ξ, initial x, first u, latest u).
class Chain {
 public:
  struct Link {
    SmallFunction* function;  ///< From (state, unknowns) to (next state, rows).
    Vector data;
    std::size_t first_unknown;
    std::size_t unknown_count;
    /// Which output of the problem each row is, if any. The objective is in minimising form.
    std::vector<std::optional<std::size_t>> rows;
    bool is_stage = false;  ///< Whether it is an interval of the grid.
  };

  /// The control that minimises H on each interval, and what it lowers H by there.
  struct Extremal {
    Vector unknowns;
    Vector gains;
  };

  /// The transcription must outlive the chain. `parameters` are the present ones of its problem.
  Chain(const Transcription& transcription, Numbers parameters);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;

  [[nodiscard]] const std::vector<Link>& links() const { return links_; }
  [[nodiscard]] std::size_t state_count() const { return d_.counts.states; }
  /// How many unknowns are controls, over all of the intervals. They come first.
  [[nodiscard]] std::size_t control_count() const {
    return d_.grid.intervals() * d_.counts.controls;
  }
  [[nodiscard]] bool is_affine_in_controls() const { return is_affine_; }

  /// The inputs of each link.
  [[nodiscard]] std::vector<Vector> forward(const Vector& unknowns);
  /// For the sum of the problem's outputs with these weights, the weights of each link's outputs:
  /// the costates of the next state, and then those of its rows.
  [[nodiscard]] std::vector<Vector> backward(const std::vector<Vector>& inputs,
                                             const Vector& output_weights);
  /// A sweep each way, and then the search of H on every interval.
  [[nodiscard]] Extremal minimize_hamiltonian(const Vector& unknowns, const Vector& output_weights);

 private:
  const Discretization& d_;
  SmallFunction opening_;
  SmallFunction stage_;
  SmallFunction closing_;
  std::vector<Link> links_;
  bool is_affine_;
  std::optional<Hamiltonian> hamiltonian_;
};

}  // namespace costate::detail::methods
