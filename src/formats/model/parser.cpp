#include "formats/model/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "formats/model/data_parser.hpp"
#include "formats/model/expression_parser.hpp"
#include "formats/model/lexer.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

/// Adds one statement to a model. It belongs to the last phase that has begun.
class StatementParser {
 public:
  StatementParser(const SourceText& source, const WrittenStatement& statement, Syntax& syntax)
      : source_(source), lexer_(source, statement.line), rows_(statement.rows), syntax_(syntax) {
    if (!syntax.phases.empty()) phase_ = syntax.phases.size() - 1;
  }

  void read() {
    if (lexer_.peek().kind == Token::Kind::end) return;
    const std::size_t first_symbol = syntax_.symbols.size();
    const std::string_view first = read_name(lexer_, "a statement");
    // No word is reserved: whatever has a prime is a state.
    if (lexer_.accept("'")) {
      read_equation(first);
    } else {
      read_after_keyword(first);
    }
    expect_end(lexer_);
    for (Symbol& symbol : std::span(syntax_.symbols).subspan(first_symbol)) {
      if (symbol.kind == Kind::let || symbol.is_functional()) symbol.phase = phase_;
    }
  }

 private:
  using Kind = Symbol::Kind;

  void read_after_keyword(std::string_view written) {
    const std::string keyword = lower_case(written);
    if (keyword == "constant") return read_abbreviation(Kind::constant);
    if (keyword == "let") return read_abbreviation(Kind::let);
    if (keyword == "variable") return read_unknown(Kind::variable);
    if (keyword == "state") return read_unknown(Kind::state);
    if (keyword == "control") return read_unknown(Kind::control);
    if (keyword == "time") return read_time();
    if (keyword == "initial") return read_relations(Relation::Place::initial);
    if (keyword == "final") return read_relations(Relation::Place::final);
    if (keyword == "minimize" || keyword == "minimise") return read_objective(Sense::minimize);
    if (keyword == "maximize" || keyword == "maximise") return read_objective(Sense::maximize);
    if (keyword == "subject") {
      lexer_.expect("to");
      return read_relations(Relation::Place::anywhere);
    }
    if (lexer_.sees("=")) fail_unknown_statement(written);
    if (keyword == "algebraic") return read_unknown(Kind::control, true);
    if (keyword == "phase") return read_phase();
    if (keyword == "jump") return read_jump(written);
    if (keyword == "at") return read_interior_relations();
    if (keyword == "fit") return read_fit(lexer_, rows_, syntax_);
    if (!phase_ || !(lexer_.sees("in") || lexer_.sees("start"))) fail_unknown_statement(written);
    const Symbol clause = read_range_and_start({Kind::state, written});
    syntax_.clauses.push_back({*phase_, written, clause.range, clause.start});
  }

  [[noreturn]] void fail_unknown_statement(std::string_view word) const {
    constexpr auto keywords = std::to_array<std::string_view>(
        {"constant", "variable", "time", "state", "control", "algebraic", "let", "table", "phase",
         "jump", "initial", "final", "subject", "minimize", "maximize"});
    std::string hint = suggestion(word, keywords);
    if (lexer_.sees("=")) {
      hint = fmt::format("; write let {0} = ..., or {0}' = ... for a state", word);
    }
    if (hint.empty()) {
      hint =
          "; a line starts with constant, variable, time, state, control, algebraic, let, table, "
          "phase, jump, initial, final, at, subject to, fit, minimize, maximize or NAME'";
    }
    source_.fail(word, fmt::format("unknown statement {}{}", quote(word), hint));
  }

  Expression expression() { return read_expression(lexer_, syntax_); }

  Interval read_interval() {
    Interval interval;
    lexer_.expect("[");
    interval.lower = expression();
    lexer_.expect(",");
    interval.upper = expression();
    lexer_.expect("]");
    lexer_.trust_commas();
    return interval;
  }

  void read_abbreviation(Kind kind) {
    const std::string_view name = read_name(lexer_);
    lexer_.expect("=");
    syntax_.symbols.push_back({kind, name, expression()});
  }

  void read_equation(std::string_view state) {
    lexer_.expect("=");
    if (phase_) {
      syntax_.clauses.push_back({.phase = *phase_, .name = state, .rate = expression()});
    } else {
      syntax_.equations.push_back({state, expression()});
    }
  }

  void read_unknown(Kind kind, bool is_algebraic = false) {
    syntax_.symbols.push_back(read_range_and_start(
        {.kind = kind, .name = read_name(lexer_), .is_algebraic = is_algebraic}));
  }

  Symbol read_range_and_start(Symbol unknown) {
    const bool may_limit_rate = unknown.kind == Kind::control && !unknown.is_algebraic;
    while (lexer_.peek().kind != Token::Kind::end) {
      if (!unknown.range && lexer_.accept("in")) {
        unknown.range = read_interval();
      } else if (!unknown.start && lexer_.accept("start")) {
        unknown.start = expression();
      } else if (may_limit_rate && !unknown.rate_range && lexer_.accept("rate")) {
        lexer_.expect("in");
        unknown.rate_range = read_interval();
      } else if (unknown.start) {
        expect_end(lexer_);
      } else {
        lexer_.fail_expected(unknown.range ? "'start' or the end of the line"
                                           : "'in', 'start' or the end of the line");
      }
    }
    return unknown;
  }

  void read_phase() {
    Phase phase{read_name(lexer_, "the name of the phase")};
    if (lexer_.accept("until")) phase.last_time = expression();
    syntax_.phases.push_back(std::move(phase));
  }

  void read_jump(std::string_view keyword) {
    if (!phase_ || *phase_ == 0) {
      source_.fail(keyword,
                   "a jump belongs to the phase that it leads into, which is not the first");
    }
    do {
      PhaseClause clause{.phase = *phase_, .name = read_name(lexer_, "a state"), .is_jump = true};
      if (lexer_.accept("=")) clause.jump = expression();
      syntax_.clauses.push_back(std::move(clause));
    } while (lexer_.accept(","));
  }

  void read_interior_relations() {
    time_ = expression();
    lexer_.expect(":");
    read_relations(Relation::Place::at);
  }

  void read_time() {
    const std::string_view name = read_name(lexer_);
    lexer_.expect("in");
    syntax_.symbols.push_back({.kind = Kind::time, .name = name, .range = read_interval()});
  }

  void read_relations(Relation::Place place) {
    do {
      // A chain such as 0 <= x <= 1 is a relation for each link.
      Expression left = expression();
      do {
        left = read_link(place, std::move(left));
      } while (sees_relation());
    } while (lexer_.accept(","));
  }

  [[nodiscard]] bool sees_relation() const {
    return lexer_.sees("=") || lexer_.sees("<=") || lexer_.sees(">=");
  }

  /// Returns the right side.
  Expression read_link(Relation::Place place, Expression left) {
    if (!sees_relation()) lexer_.fail_expected("'=', '<=' or '>='");
    lexer_.trust_commas();
    const std::string_view sign = lexer_.take().sign;
    Expression right = expression();
    const std::string_view text = join(left.text, right.text);
    Relation relation{place, std::move(left), right, sign == "=", text, phase_, time_};
    if (sign == ">=") std::swap(relation.lesser, relation.greater);
    syntax_.relations.push_back(std::move(relation));
    return right;
  }

  void read_objective(Sense sense) {
    if (syntax_.objective) {
      source_.fail(lexer_.last(),
                   fmt::format("a model has one objective, and there is one on line {}",
                               source_.line_number(syntax_.objective->expression.text)));
    }
    phase_.reset();  // The objective is that of the whole model, wherever it stands.
    syntax_.objective = {sense, expression()};
  }

  const SourceText& source_;
  Lexer lexer_;
  std::string_view rows_;
  Syntax& syntax_;
  MaybePhase phase_;
  std::optional<Expression> time_;  // Of a statement that begins with at.
};

}  // namespace

Syntax parse_statements(const SourceText& source) {
  Syntax syntax;
  const std::vector<WrittenStatement> statements = split_statements(source);
  // A call of a table must be known for one when it is read.
  for (const WrittenStatement& statement : statements) {
    if (statement.is_table) read_table(source, statement, syntax);
  }
  for (const WrittenStatement& statement : statements) {
    if (!statement.is_table) StatementParser(source, statement, syntax).read();
  }
  return syntax;
}

Syntax parse_lone_expression(const SourceText& source) {
  Syntax syntax;
  Lexer lexer(source, source.text());
  syntax.objective = {Sense::minimize, read_expression(lexer, syntax)};
  expect_end(lexer);
  return syntax;
}

}  // namespace costate::detail::language
