#pragma once

#include <vector>

#include "formats/model/lexer.hpp"
#include "formats/model/syntax.hpp"

namespace costate::detail::language {

/// Reads an expression whose value is a number, up to the first token that cannot continue it.
/// Each initial(...), final(...) and integral(...) in it is added to `symbols`.
[[nodiscard]] Expression read_expression(Lexer& lexer, Syntax& syntax);

/// Fails unless the lexer is at its end, with a guess at what the writer meant.
void expect_end(const Lexer& lexer);

}  // namespace costate::detail::language
