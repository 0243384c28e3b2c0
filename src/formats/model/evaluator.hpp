#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <unordered_map>

#include "costate/control/problem.hpp"
#include "formats/model/model_data.hpp"
#include "formats/model/syntax.hpp"
#include "formats/source.hpp"

namespace costate::detail::language {

class CheckedModel;

/// Computes expressions on `Var`, and so records them. Each constant and let is computed once.
class ExpressionEvaluator {
 public:
  /// Gives the value of an unknown, the time or a functional.
  using Lookup = std::function<Var(const Symbol&)>;

  /// `phase` chooses among the lets that phases define.
  ExpressionEvaluator(CheckedModel& model, Lookup lookup, MaybePhase phase = {});

  [[nodiscard]] Var operator()(const Expression& expression);

 private:
  [[nodiscard]] std::size_t chosen(std::size_t symbol, std::string_view place) const;

  CheckedModel& model_;
  Lookup lookup_;
  MaybePhase phase_;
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
  /// The syntax and the source must outlive it. It reads its tables, those in files from `folder`.
  CheckedModel(const Syntax& syntax, const SourceText& source, std::filesystem::path folder);
  CheckedModel(const CheckedModel&) = delete;
  CheckedModel& operator=(const CheckedModel&) = delete;
  ~CheckedModel() = default;

  [[nodiscard]] const Syntax& syntax() const { return syntax_; }
  [[nodiscard]] const SourceText& source() const { return source_; }
  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  [[nodiscard]] const TableFunction& table(TableId id) const { return tables_[id.index]; }

  [[nodiscard]] bool is_constant(const Expression& expression) const;
  /// The value of a constant expression. Fails if that is NaN.
  [[nodiscard]] double number(const Expression& expression);
  /// Fails if the bounds are crossed.
  [[nodiscard]] Range bounds(std::string_view name, const std::optional<Interval>& interval);
  [[nodiscard]] Constraint constraint(const Relation& relation);

  /// Counts terms that are about to be computed against the limit.
  void charge(std::size_t terms);

 private:
  const Syntax& syntax_;
  const SourceText& source_;
  std::filesystem::path folder_;
  std::vector<TableFunction> tables_;
  ExpressionEvaluator constants_;
  std::size_t terms_computed_ = 0;
};

}  // namespace costate::detail::language
