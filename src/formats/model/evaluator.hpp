#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <unordered_map>

#include "costate/control/problem.hpp"
#include "formats/model/syntax.hpp"
#include "formats/source.hpp"

namespace costate::detail::language {

class CheckedModel;

/// Computes expressions on `Var`, and so records them. Each constant and let is computed once.
class ExpressionEvaluator {
 public:
  /// Gives the value of an unknown, the time or a functional.
  using Lookup = std::function<Var(const Symbol&)>;

  ExpressionEvaluator(CheckedModel& model, Lookup lookup);

  [[nodiscard]] Var operator()(const Expression& expression);

 private:
  CheckedModel& model_;
  Lookup lookup_;
  std::unordered_map<std::size_t, Var> known_;
};

/// A relation as solvers take it: `body - subtrahend` must be in the range.
struct Constraint {
  std::string name;
  Range range;
  const Expression* body;
  const Expression* subtrahend = nullptr;

  [[nodiscard]] Var operator()(ExpressionEvaluator& evaluate) const;
};

/// A model that has passed `check_model`, and the numbers that follow from it.
class CheckedModel {
 public:
  /// Both must outlive it.
  CheckedModel(const Syntax& syntax, const SourceText& source);
  CheckedModel(const CheckedModel&) = delete;
  CheckedModel& operator=(const CheckedModel&) = delete;
  ~CheckedModel() = default;

  [[nodiscard]] const Syntax& syntax() const { return syntax_; }
  [[nodiscard]] const SourceText& source() const { return source_; }

  [[nodiscard]] bool is_constant(const Expression& expression) const;
  /// The value of a constant expression. Fails if that is NaN.
  [[nodiscard]] double number(const Expression& expression);
  /// Fails if the bounds are crossed.
  [[nodiscard]] Range bounds(const Symbol& unknown);
  [[nodiscard]] Constraint constraint(const Relation& relation);

  /// Counts terms that are about to be computed against the limit.
  void charge(std::size_t terms);

 private:
  const Syntax& syntax_;
  const SourceText& source_;
  ExpressionEvaluator constants_;
  std::size_t terms_computed_ = 0;
};

}  // namespace costate::detail::language
