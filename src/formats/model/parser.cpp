#include "formats/model/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "formats/model/expression_parser.hpp"
#include "formats/model/lexer.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

/// Adds the statement on one line to a model.
class StatementParser {
 public:
  StatementParser(const SourceText& source, std::string_view line, Syntax& syntax)
      : source_(source), lexer_(source, line), syntax_(syntax) {}

  void read() {
    if (lexer_.peek().kind == Token::Kind::end) return;
    const std::string_view first = read_name("a statement");
    // No word is reserved: whatever has a prime is a state.
    if (lexer_.accept("'")) {
      lexer_.expect("=");
      syntax_.equations.push_back({first, expression()});
    } else {
      read_after_keyword(first);
    }
    expect_end(lexer_);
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
    if (keyword != "subject") fail_unknown_statement(written);
    lexer_.expect("to");
    read_relations(Relation::Place::anywhere);
  }

  [[noreturn]] void fail_unknown_statement(std::string_view word) const {
    constexpr auto keywords =
        std::to_array<std::string_view>({"constant", "variable", "time", "state", "control", "let",
                                         "initial", "final", "subject", "minimize", "maximize"});
    std::string hint = suggestion(word, keywords);
    if (lexer_.sees("=")) {
      hint = fmt::format("; write let {0} = ..., or {0}' = ... for a state", word);
    }
    if (hint.empty()) {
      hint =
          "; a line starts with constant, variable, time, state, control, let, initial, final, "
          "subject to, minimize, maximize or NAME'";
    }
    source_.fail(word, fmt::format("unknown statement {}{}", quote(word), hint));
  }

  std::string_view read_name(std::string_view what = "a name") {
    if (lexer_.peek().kind != Token::Kind::name) lexer_.fail_expected(what);
    return lexer_.take().text;
  }

  Expression expression() { return read_expression(lexer_, syntax_.symbols); }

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
    const std::string_view name = read_name();
    lexer_.expect("=");
    syntax_.symbols.push_back({kind, name, expression()});
  }

  void read_unknown(Kind kind) {
    Symbol unknown{kind, read_name()};
    while (lexer_.peek().kind != Token::Kind::end) {
      if (!unknown.range && lexer_.accept("in")) {
        unknown.range = read_interval();
      } else if (!unknown.start && lexer_.accept("start")) {
        unknown.start = expression();
      } else if (unknown.start) {
        expect_end(lexer_);
      } else {
        lexer_.fail_expected(unknown.range ? "'start' or the end of the line"
                                           : "'in', 'start' or the end of the line");
      }
    }
    syntax_.symbols.push_back(std::move(unknown));
  }

  void read_time() {
    const std::string_view name = read_name();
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
    Relation relation{place, std::move(left), right, sign == "=", text};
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
    syntax_.objective = {sense, expression()};
  }

  const SourceText& source_;
  Lexer lexer_;
  Syntax& syntax_;
};

}  // namespace

Syntax parse_statements(const SourceText& source) {
  Syntax syntax;
  for (std::string_view rest = source.text(); !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    StatementParser(source, line, syntax).read();
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  }
  return syntax;
}

Syntax parse_lone_expression(const SourceText& source) {
  Syntax syntax;
  Lexer lexer(source, source.text());
  syntax.objective = {Sense::minimize, read_expression(lexer, syntax.symbols)};
  expect_end(lexer);
  return syntax;
}

}  // namespace costate::detail::language
