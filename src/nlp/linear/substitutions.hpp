#pragma once

#include <span>
#include <vector>

#include "nlp/linear/elimination_plan.hpp"
#include "nlp/linear/frontal_matrix.hpp"

namespace costate::detail {

/// The steps of a Riccati recursion. The front of a stage has the rows of its equations of motion,
/// of its states x, and of everything else, z:
///
///     [ 0   C   G  ] [y]   [r]
///     [ Cᵀ  P   Sᵀ ] [x] = [g]
///     [ Gᵀ  S   Q  ] [z]   [f]
///
/// With A = -C⁻¹ G, substituting x = A z + C⁻¹ r leaves Q + Aᵀ P A + S A + Aᵀ Sᵀ on z. That takes
/// two matrix products and no search for pivots. Whatever P is, the block that is eliminated has as
/// many negative eigenvalues as positive ones.
class Substitutions {
 public:
  explicit Substitutions(const EliminationPlan& plan);

  void clear();
  /// Eliminates the equations and the states of an assembled front. Returns false, with the front
  /// unchanged, if its first block is not 0 or C is nearly singular. S is 0 unless `has_s`.
  [[nodiscard]] bool add(const Front& front, bool has_s, FrontalMatrix& matrix, Factors& factors);

  /// Replaces `b` by the solution. `factors` has the pivots that came between the substitutions.
  void solve(const Factors& factors, std::span<double> b);

  /// The largest diagonal entry of any P.
  [[nodiscard]] double largest_curvature() const { return largest_curvature_; }

 private:
  struct Step {
    Factors::Mark mark;
    std::size_t first_row;
    std::size_t first_value;
    Index states;
    Index others;
    bool is_explicit;
    bool has_s;
  };
  /// A step's numbers, in the order in which they are stored.
  struct Blocks {
    dense::View p;
    dense::View a_transposed;
    dense::View c_inverse_transposed;  ///< If the step is explicit, only its diagonal, as a column.
    dense::View s;                     ///< It has no columns if it is 0.
  };

  [[nodiscard]] Blocks blocks_of(const Step& step);
  [[nodiscard]] bool find_transition(const Step& step, dense::ConstView front);
  void solve_forwards(const Step& step, std::span<double> b);
  void solve_backwards(const Step& step, std::span<double> b);

  std::vector<Step> steps_;
  std::vector<Index> rows_;
  std::vector<double> values_;
  std::size_t value_count_ = 0;
  std::vector<double> scratch_;
  std::vector<Index> swaps_;
  double largest_curvature_ = 0;
};

}  // namespace costate::detail
