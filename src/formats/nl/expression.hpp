#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "costate/tape/var.hpp"
#include "formats/nl/input.hpp"
#include "formats/nl/operators.hpp"

namespace costate::detail {

/// Records the expressions of an .nl file, which are in prefix form with one item a line. It keeps
/// its own stack, so they may nest to any depth.
class NlExpressions {
 public:
  NlExpressions(NlInput& lines, std::span<const Var> variables, std::size_t defined_variables);

  /// The expression that starts on the next line.
  [[nodiscard]] Var read();
  /// The sum of the next `count` lines, each a variable and its coefficient.
  [[nodiscard]] Var read_linear(std::size_t count);
  /// The rest of a V segment: a name for an expression.
  void read_definition();

 private:
  struct Pending {
    const NlOperator* op;
    std::size_t first_operand;
    std::size_t operand_count;
  };

  [[nodiscard]] Var read_variable();
  [[nodiscard]] Pending read_operator();
  void read_item();

  NlInput& lines_;
  std::vector<std::optional<Var>> variables_;  // The defined ones follow the others.
  std::vector<Pending> pending_;
  std::vector<Var> operands_;
};

}  // namespace costate::detail
