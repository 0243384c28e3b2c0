#include "formats/nl/expression.hpp"

#include <fmt/format.h>

#include "formats/text.hpp"

namespace costate::detail {

NlExpressions::NlExpressions(NlInput& lines, std::span<const Var> variables,
                             std::size_t defined_variables)
    : lines_(lines), variables_(variables.begin(), variables.end()) {
  variables_.resize(variables.size() + defined_variables);
}

Var NlExpressions::read() {
  operands_.clear();
  do {
    read_item();
    while (!pending_.empty()) {
      const auto [op, first, count] = pending_.back();
      if (operands_.size() < first + count) break;
      const Var result = op->record(std::span(operands_).subspan(first));
      operands_.resize(first);
      operands_.push_back(result);
      pending_.pop_back();
    }
  } while (!pending_.empty());
  return operands_.front();
}

Var NlExpressions::read_linear(std::size_t count) {
  Var sum = 0;
  for (std::size_t k = 0; k < count; ++k) {
    lines_.next("a linear term");
    const Var variable = read_variable();
    // Writers list the nonlinear variables of a row too, with the coefficient 0.
    if (const double factor = lines_.number("a coefficient"); factor != 0) sum += factor * variable;
  }
  return sum;
}

void NlExpressions::read_definition() {
  const std::size_t index = lines_.index("the number of a defined variable", variables_.size());
  if (variables_[index]) lines_.fail(fmt::format("the variable v{} exists already", index));
  const std::size_t terms = lines_.count("the number of linear terms");
  lines_.skip_rest(1);  // Where the variable is used.
  const Var linear = read_linear(terms);
  variables_[index] = read() + linear;
}

Var NlExpressions::read_variable() {
  const std::size_t index = lines_.index("the number of a variable", variables_.size());
  if (!variables_[index]) lines_.fail(fmt::format("v{} is used before it is defined", index));
  return *variables_[index];
}

NlExpressions::Pending NlExpressions::read_operator() {
  const std::size_t code = lines_.operator_code();
  const NlOperator* op = find_nl_operator(code);
  if (op == nullptr) lines_.fail(fmt::format("there is no operator with the code {}", code));
  if (op->record == nullptr) {
    lines_.fail(fmt::format("the operator '{}' (o{}) is not supported", op->name, code));
  }
  if (op->arity != NlOperator::listed) return {op, operands_.size(), op->arity};

  lines_.next("the number of operands");
  const std::size_t count = lines_.count("the number of operands");
  if (count == 0) lines_.fail(fmt::format("'{}' needs at least one operand", op->name));
  return {op, operands_.size(), code == NlOperator::piecewise_code ? 2 * count : count};
}

void NlExpressions::read_item() {
  lines_.next("an operand");
  switch (const char key = lines_.key()) {
    case 'o':
      return pending_.push_back(read_operator());
    case 'v':
      return operands_.push_back(read_variable());
    case 'n':
      operands_.emplace_back(lines_.number("a number"));
      return;
    case 'l':
    case 's':
      operands_.emplace_back(lines_.integer("a number", key == 's' ? 2 : 4));
      return;
    case 'f':
      lines_.fail("imported functions are not supported");
    case 'h':
      lines_.fail("strings are not supported");
    default:
      lines_.fail(fmt::format("expected an operator, a number or a variable, but found {}",
                              quote({&key, 1})));
  }
}

}  // namespace costate::detail
