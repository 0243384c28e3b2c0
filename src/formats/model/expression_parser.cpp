// Precedence climbing: a run of operators that bind equally is a loop, and only nesting recurses.

#include "formats/model/expression_parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formats/limits.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

enum class ValueType : std::uint8_t { number, condition };

std::optional<Symbol::Kind> find_functional(std::string_view name) {
  const std::string lower = lower_case(name);
  if (lower == "initial") return Symbol::Kind::initial;
  if (lower == "final") return Symbol::Kind::final;
  if (lower == "at") return Symbol::Kind::at;
  if (lower == "integral") return Symbol::Kind::integral;
  return std::nullopt;
}

class ExpressionParser {
 public:
  ExpressionParser(Lexer& lexer, Syntax& syntax)
      : lexer_(lexer), symbols_(syntax.symbols), tables_(syntax.tables) {}

  Expression read() {
    std::vector<Term> outer = std::exchange(terms_, {});
    const std::string_view first = lexer_.peek().text;
    read_as(ValueType::number, Binding::sum);
    return {std::exchange(terms_, std::move(outer)), join(first, lexer_.last())};
  }

 private:
  void read_as(ValueType wanted, Binding loosest) {
    const std::string_view first = lexer_.peek().text;
    check_type(read_operators(loosest), wanted, first);
  }

  /// Reads an operand, and then all operators that bind at least as tightly as `loosest`.
  ValueType read_operators(Binding loosest) {
    const std::string_view first = lexer_.peek().text;
    if (++depth_ > limits::expression_depth) fail_too_deep();
    ValueType type = read_operand();
    for (const Operator* op = next_infix(); op != nullptr && op->binding >= loosest;
         op = next_infix()) {
      const auto operands =
          op->binding < Binding::comparison ? ValueType::condition : ValueType::number;
      check_type(type, operands, first);
      const std::string_view sign = lexer_.take().text;
      // A power groups to the right, and its exponent may have a sign.
      const auto tighter = static_cast<Binding>(static_cast<int>(op->binding) + 1);
      read_as(operands, op->binding == Binding::power ? Binding::sign : tighter);
      terms_.push_back({op, sign});
      type = op->binding < Binding::sum ? ValueType::condition : ValueType::number;
    }
    --depth_;
    return type;
  }

  [[nodiscard]] const Operator* next_infix() const {
    const Token& token = lexer_.peek();
    return find_infix(token.kind == Token::Kind::name ? token.text : token.sign);
  }

  ValueType read_operand() {
    if (lexer_.sees("-")) return read_prefixed(minus_sign, ValueType::number);
    if (lexer_.sees("not")) return read_prefixed(negation, ValueType::condition);
    if (lexer_.accept("+")) {
      read_as(ValueType::number, Binding::sign);
      return ValueType::number;
    }
    const std::string_view first = lexer_.peek().text;
    const ValueType type = read_primary();
    if (lexer_.peek().kind == Token::Kind::superscript) {
      check_type(type, ValueType::number, first);
      read_literal();
      terms_.push_back({&power, lexer_.last()});
    }
    return type;
  }

  ValueType read_prefixed(const Operator& op, ValueType type) {
    const std::string_view sign = lexer_.take().text;
    read_as(type, op.binding);
    terms_.push_back({&op, sign});
    return type;
  }

  ValueType read_primary() {
    if (lexer_.accept("(")) {
      const ValueType type = read_operators(Binding::any);
      lexer_.expect(")");
      return type;
    }
    if (lexer_.peek().kind == Token::Kind::number) {
      read_literal();
    } else if (lexer_.peek().kind == Token::Kind::name) {
      read_name(lexer_.take().text);
    } else {
      lexer_.fail_expected("a number, a name or '('");
    }
    return ValueType::number;
  }

  void read_literal() {
    const Token token = lexer_.take();
    terms_.push_back({token.value, token.text});
  }

  void read_name(std::string_view name) {
    if (!lexer_.accept("(")) {
      terms_.push_back({Unresolved{}, name});
    } else if (const auto table = std::ranges::find(tables_, name, &DeclaredTable::name);
               table != tables_.end()) {
      read_arguments(table->name, table->arity, name);
      terms_.push_back({TableId{static_cast<std::size_t>(table - tables_.begin())}, name});
    } else if (const Builtin* function = find_function(name)) {
      read_arguments(function->name, function->arity, name);
      terms_.push_back({function, name});
    } else if (const auto kind = find_functional(name)) {
      read_functional(*kind, name);
    } else {
      fail_unknown_function(name);
    }
  }

  void read_arguments(std::string_view function, std::size_t arity, std::string_view name) {
    std::size_t count = 0;
    do {
      const bool is_condition = count++ == 0 && function == "select";
      read_as(is_condition ? ValueType::condition : ValueType::number, Binding::any);
    } while (lexer_.accept(","));
    if (!lexer_.sees(")")) lexer_.fail_expected("')' or ','");
    if (count != arity) fail_arity(function, arity, name, count);
    lexer_.trust_commas();
    lexer_.take();
  }

  void read_functional(Symbol::Kind kind, std::string_view name) {
    Expression first = read();
    if (kind != Symbol::Kind::at) return add_functional(kind, name, std::move(first));
    lexer_.expect(",");
    add_functional(kind, name, read());
    set_time_of_last(std::move(first));
  }

  // The rest is kept out of line, so that each level of nesting takes little of the stack.

  [[gnu::noinline]] void add_functional(Symbol::Kind kind, std::string_view name,
                                        Expression&& argument) {
    std::string_view phase;
    if (kind != Symbol::Kind::at && lexer_.accept(",")) {
      if (lexer_.peek().kind != Token::Kind::name) lexer_.fail_expected("the name of a phase");
      phase = lexer_.take().text;
    }
    lexer_.expect(")");
    const std::string_view text = join(name, lexer_.last());
    terms_.push_back({SymbolId{symbols_.size()}, text});
    symbols_.push_back(
        {.kind = kind, .name = text, .definition = std::move(argument), .phase_name = phase});
  }

  [[gnu::noinline]] void set_time_of_last(Expression&& time) {
    symbols_.back().time = std::move(time);
  }

  [[gnu::noinline]] void check_type(ValueType found, ValueType wanted,
                                    std::string_view place) const {
    if (found == wanted) return;
    lexer_.fail(place, wanted == ValueType::condition
                           ? "expected a condition, such as a < b, but this is a number"
                           : "expected a number, but this is a condition; give it to "
                             "select(condition, then, otherwise), or join conditions with 'and'");
  }

  [[noreturn, gnu::noinline]] void fail_too_deep() const {
    lexer_.fail(lexer_.peek().text,
                fmt::format("the expression is nested more deeply than the limit of {} levels",
                            limits::expression_depth));
  }

  [[noreturn, gnu::noinline]] void fail_unknown_function(std::string_view name) const {
    std::vector<std::string_view> known = function_names();
    known.insert(known.end(), {"initial", "final", "integral"});
    for (const DeclaredTable& table : tables_) known.push_back(table.name);
    const std::string hint = name == "ln" ? "; did you mean 'log'?" : suggestion(name, known);
    lexer_.fail(name, fmt::format("unknown function {}{}", quote(name), hint));
  }

  [[noreturn, gnu::noinline]] void fail_arity(std::string_view function, std::size_t arity,
                                              std::string_view name, std::size_t count) const {
    lexer_.fail(name, fmt::format("{} takes {} argument{}, but has {}", function, arity,
                                  arity == 1 ? "" : "s", count));
  }

  Lexer& lexer_;
  std::vector<Symbol>& symbols_;
  const std::vector<DeclaredTable>& tables_;
  std::vector<Term> terms_;
  std::size_t depth_ = 0;
};

}  // namespace

Expression read_expression(Lexer& lexer, Syntax& syntax) {
  return ExpressionParser(lexer, syntax).read();
}

void expect_end(const Lexer& lexer) {
  const Token& token = lexer.peek();
  if (token.kind == Token::Kind::end) return;
  std::string hint;
  if (lexer.sees("'")) {
    hint = "; a derivative can only start a line, as in x' = v";
  } else if (find_function(lexer.last()) != nullptr) {
    hint = fmt::format("; write {}(...) with brackets", lexer.last());
  } else if (token.kind != Token::Kind::sign || lexer.sees("(")) {
    hint = "; a product needs its '*'";
  }
  lexer.fail(token.text, fmt::format("unexpected {}{}", quote(token.text), hint));
}

}  // namespace costate::detail::language
