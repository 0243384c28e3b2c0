#pragma once

// Blocks as plain data, for saving, loading and exporting. The derivatives of these kinds are made
// of the same kinds. A tape in a description has no parameters, and no guards unless it is the body
// of a loop. It may call blocks in turn, at most `Block::deepest_nesting` deep.

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "costate/derive/sparse.hpp"
#include "costate/steps/implicit.hpp"
#include "steps/loop/shape.hpp"
#include "steps/matrix/description.hpp"
#include "tape/block.hpp"

namespace costate::detail {

/// The operands are the body's inputs, and the results its outputs.
struct CallDescription {
  Tape body;
  /// Whether it computes again what another block did, which the certificate must say.
  bool recomputes = false;
};

/// The n results x solve residual(x, a) = 0. The operands are a guess at x, and then a.
struct ImplicitDescription {
  Tape residual;
  double tolerance = 0;
  int max_iterations = 0;
  GradientForm form = GradientForm::costate;
};

/// Solves A X = B. The operands are the entries of the square matrix A in the order of its pattern,
/// and then B, column by column. The results are X, column by column; all 0 if B is, whatever A.
struct LinearSolveDescription {
  SparsityPattern matrix;
  std::size_t right_sides = 1;
};

/// A piecewise polynomial of one operand x, with one more piece than `breaks`. Piece k serves where
/// k breaks are <= x. It is a polynomial in x - breaks[max(k, 1) - 1], and has an equal share of
/// the coefficients, its constant term first. At NaN the result is NaN.
struct TableDescription {
  std::vector<double> breaks;
  std::vector<double> coefficients;
};

/// The body runs once for each trip, from the windows of the ports that are read to those of the
/// ports that are written.
struct LoopDescription {
  Tape body;
  LoopShape shape;
  LoopSettings settings;
};

/// The sweep back along a loop with a state. Its shape is `adjoint_shape` of the loop's.
struct ScanAdjointDescription {
  std::shared_ptr<const Block> scan;
  AdjointPorts ports;
};

using BlockDescription =
    std::variant<CallDescription, ImplicitDescription, LinearSolveDescription, TableDescription,
                 LoopDescription, ScanAdjointDescription, matrix::Description>;

/// What a block inherits, beside `Block`, if plain data can stand for it.
class Describable {
 public:
  virtual ~Describable() = default;
  [[nodiscard]] virtual BlockDescription description() const = 0;
};

/// Empty for a block that data cannot stand for, such as a user's function.
[[nodiscard]] std::optional<BlockDescription> describe(const Block& block);

/// Checks everything in the description, and throws an `Error` that says what is wrong.
[[nodiscard]] std::shared_ptr<const Block> make_block(std::string name,
                                                      BlockDescription description);

}  // namespace costate::detail
