#include "formats/model/evaluator.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <utility>

#include "formats/limits.hpp"
#include "formats/model/check.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {

ExpressionEvaluator::ExpressionEvaluator(CheckedModel& model, Lookup lookup, MaybePhase phase)
    : model_(model), lookup_(std::move(lookup)), phase_(phase) {}

std::size_t ExpressionEvaluator::chosen(std::size_t symbol, std::string_view place) const {
  const Syntax& syntax = model_.syntax();
  if (!syntax.symbols[symbol].chooses_by_phase) return symbol;
  for (const MaybePhase& wanted : {phase_, MaybePhase()}) {
    for (const Term& choice : syntax.symbols[symbol].definition.terms) {
      const std::size_t let = std::get<SymbolId>(choice.meaning).index;
      if (syntax.symbols[let].phase == wanted) return let;
    }
  }
  model_.source().fail(place, fmt::format("{} has no value in the phase {}", quote(place),
                                          quote(syntax.phases[phase_.value_or(0)].name)));
}

Var ExpressionEvaluator::operator()(const Expression& expression) {
  // A definition is entered like a subroutine, and leaves its value on the same stack.
  struct Frame {
    std::span<const Term> terms_left;
    std::optional<std::size_t> symbol;
  };
  std::vector<Frame> frames;
  std::vector<Var> values;
  const auto enter = [&](const Expression& entered, std::optional<std::size_t> symbol) {
    model_.charge(entered.terms.size());
    frames.push_back({entered.terms, symbol});
  };
  const auto read = [&](std::size_t index) {
    const Symbol& symbol = model_.syntax().symbols[index];
    if (!symbol.is_abbreviation()) return values.push_back(lookup_(symbol));
    if (const auto known = known_.find(index); known != known_.end()) {
      return values.push_back(known->second);
    }
    enter(symbol.definition, index);
  };
  const auto apply = [&](const auto& function, std::size_t arity) {
    const Var result = function(std::span(values).last(arity));
    values.resize(values.size() - arity);
    values.push_back(result);
  };

  for (enter(expression, std::nullopt); !frames.empty();) {
    auto& [terms_left, symbol] = frames.back();
    if (terms_left.empty()) {
      if (symbol) known_.emplace(*symbol, values.back());
      frames.pop_back();
      continue;
    }
    const Term& term = terms_left.front();
    terms_left = terms_left.subspan(1);
    if (const auto* number = std::get_if<double>(&term.meaning)) {
      values.emplace_back(*number);
    } else if (const auto* id = std::get_if<SymbolId>(&term.meaning)) {
      read(chosen(id->index, term.text));
    } else if (const auto* table = std::get_if<TableId>(&term.meaning)) {
      apply(model_.table(*table), model_.syntax().tables[table->index].arity);
    } else {
      const Builtin& builtin = *std::get<const Builtin*>(term.meaning);
      apply(builtin.record, builtin.arity);
    }
  }
  return values.back();
}

Var Constraint::operator()(ExpressionEvaluator& evaluate) const {
  const Var value = evaluate(*body);
  return subtrahend == nullptr ? value : value - evaluate(*subtrahend);
}

CheckedModel::CheckedModel(const Syntax& syntax, const SourceText& source,
                           std::filesystem::path folder)
    : syntax_(syntax),
      source_(source),
      folder_(std::move(folder)),
      tables_(read_tables(syntax, source, folder_)),
      constants_(*this, {}) {}

bool CheckedModel::is_constant(const Expression& expression) const {
  return reads_of(syntax_, expression) == Reads{};
}

double CheckedModel::number(const Expression& expression) {
  const double value = constants_(expression).value();
  if (std::isnan(value)) {
    source_.fail(expression.text,
                 fmt::format("the value of {} is not a number", quote(expression.text)));
  }
  return value;
}

Range CheckedModel::bounds(std::string_view name, const std::optional<Interval>& interval) {
  if (!interval) return {};
  const Range range{number(interval->lower), number(interval->upper)};
  if (range.lower > range.upper || range.lower == infinity || range.upper == -infinity) {
    source_.fail(interval->lower.text,
                 fmt::format("the bounds of {} are crossed: no number is in [{}, {}]", quote(name),
                             range.lower, range.upper));
  }
  return range;
}

Constraint CheckedModel::constraint(const Relation& relation) {
  constexpr std::array prefixes{"", "initial ", "final ", "at "};
  const auto& [place, lesser, greater, is_equality, text, phase, time] = relation;
  const std::string name =
      fmt::format("{}{}{}{}", prefixes[static_cast<std::size_t>(place)],
                  time ? shortened(time->text) + ": " : "", shortened(text),
                  phase ? " in " + shortened(syntax_.phases[*phase].name) : "");
  const auto at_most = is_equality ? Range::equal_to : Range::at_most;
  const auto at_least = is_equality ? Range::equal_to : Range::at_least;
  // A constant side becomes the bound, so that results show the value of the other.
  if (is_constant(greater)) return {name, at_most(number(greater)), &lesser};
  if (is_constant(lesser)) return {name, at_least(number(lesser)), &greater};
  return {name, at_most(0), &lesser, &greater};
}

void CheckedModel::charge(std::size_t terms) {
  terms_computed_ += terms;
  if (terms_computed_ <= limits::model_terms) return;
  source_.fail(
      fmt::format("the model expands to more than the limit of {} terms", limits::model_terms));
}

}  // namespace costate::detail::language
