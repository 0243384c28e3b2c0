#include "formats/model/data_parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "formats/model/expression_parser.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

std::string_view take_line(std::string_view& rest) {
  const std::string_view line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  return line;
}

bool names_a_file(Lexer& lexer) {
  while (lexer.peek().kind != Token::Kind::end) {
    if (lexer.take().kind == Token::Kind::string) return true;
  }
  return false;
}

std::string_view take_rows(const SourceText& source, std::string_view keyword,
                           std::string_view& rest) {
  const std::string_view first = rest;
  while (!rest.empty()) {
    const std::size_t length = first.size() - rest.size();
    const std::string_view line = take_line(rest);
    if (lower_case(trim(line.substr(0, line.find('#')))) == "end") return first.substr(0, length);
  }
  source.fail(keyword, fmt::format("this {} needs from \"FILE.csv\", or rows of numbers below it "
                                   "and then a line that says end",
                                   lower_case(keyword)));
}

DataSource read_source(Lexer& lexer, std::string_view rows) {
  if (!lexer.accept("from")) return {rows};
  if (lexer.peek().kind != Token::Kind::string) lexer.fail_expected("a file's name in quotes");
  const std::string_view quoted = lexer.take().text;
  return {quoted.substr(1, quoted.size() - 2), true};
}

void read_table_head(const SourceText& source, Lexer& lexer, TableGroup& group, Syntax& syntax) {
  const std::string_view name = read_name(lexer, "the name of the table");
  constexpr auto functionals =
      std::to_array<std::string_view>({"initial", "final", "integral", "at"});
  if (find_function(name) != nullptr || std::ranges::count(functionals, lower_case(name)) > 0) {
    source.fail(name, fmt::format("{} is built in, and cannot be a table", quote(name)));
  }
  if (const auto other = std::ranges::find(syntax.tables, name, &DeclaredTable::name);
      other != syntax.tables.end()) {
    source.fail(name, fmt::format("{} is declared on line {} already", quote(name),
                                  source.line_number(other->name)));
  }
  lexer.expect("(");
  std::vector<std::string_view> arguments{read_name(lexer, "the name of its argument")};
  if (lexer.accept(",")) arguments.push_back(read_name(lexer, "the name of its second argument"));
  lexer.expect(")");
  if (!group.names.empty() && (arguments != group.arguments || arguments.size() > 1)) {
    source.fail(name, "only tables of one and the same argument can share their rows");
  }
  syntax.tables.push_back({name, arguments.size()});
  group.names.push_back(name);
  group.arguments = std::move(arguments);
}

}  // namespace

std::vector<WrittenStatement> split_statements(const SourceText& source) {
  std::vector<WrittenStatement> statements;
  for (std::string_view rest = source.text(); !rest.empty();) {
    WrittenStatement& statement = statements.emplace_back(WrittenStatement{take_line(rest)});
    Lexer lexer(source, statement.line);
    const bool is_table = lexer.sees("table");
    if (!is_table && !lexer.sees("fit")) continue;
    const std::string_view keyword = lexer.take().text;
    if (lexer.sees("'") || lexer.sees("=")) continue;
    statement.is_table = is_table;
    if (!names_a_file(lexer)) statement.rows = take_rows(source, keyword, rest);
  }
  return statements;
}

std::string_view read_name(Lexer& lexer, std::string_view what) {
  if (lexer.peek().kind != Token::Kind::name) lexer.fail_expected(what);
  return lexer.take().text;
}

void read_table(const SourceText& source, const WrittenStatement& statement, Syntax& syntax) {
  Lexer lexer(source, statement.line);
  lexer.expect("table");
  TableGroup group;
  do {
    read_table_head(source, lexer, group, syntax);
  } while (lexer.accept(","));
  group.is_spline = !lexer.accept("linear") && lexer.accept("spline");
  group.holds_ends = lexer.accept("clamped");
  group.source = read_source(lexer, statement.rows);
  if (lexer.peek().kind != Token::Kind::end) {
    lexer.fail_expected("'linear' or 'spline', 'clamped', 'from' or the end of the line");
  }
  syntax.table_groups.push_back(std::move(group));
}

void read_fit(Lexer& lexer, std::string_view rows, Syntax& syntax) {
  Fit fit;
  do {
    const std::string_view column = read_name(lexer, "the name of what was measured");
    FittedQuantity quantity{column, {{{Unresolved{}, column}}, column}};
    if (lexer.accept("=")) quantity.value = read_expression(lexer, syntax);
    if (lexer.accept("weight")) quantity.weight = read_expression(lexer, syntax);
    fit.quantities.push_back(std::move(quantity));
  } while (lexer.accept(","));
  fit.source = read_source(lexer, rows);
  syntax.fits.push_back(std::move(fit));
}

}  // namespace costate::detail::language
