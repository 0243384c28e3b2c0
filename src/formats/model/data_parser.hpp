#pragma once

// The statements that come with rows of numbers: table and fit.

#include <string_view>
#include <vector>

#include "formats/model/lexer.hpp"
#include "formats/model/syntax.hpp"

namespace costate::detail::language {

struct WrittenStatement {
  std::string_view line;
  /// For a table or a fit that names no file, the lines that follow it, up to one that says end.
  std::string_view rows = {};
  bool is_table = false;
};

[[nodiscard]] std::vector<WrittenStatement> split_statements(const SourceText& source);

[[nodiscard]] std::string_view read_name(Lexer& lexer, std::string_view what = "a name");

void read_table(const SourceText& source, const WrittenStatement& statement, Syntax& syntax);
/// Reads what follows the keyword.
void read_fit(Lexer& lexer, std::string_view rows, Syntax& syntax);

}  // namespace costate::detail::language
