#pragma once

#include "formats/model/syntax.hpp"
#include "formats/source.hpp"

namespace costate::detail::language {

/// Reads every statement of a model. Names are not looked up yet, so they may come in any order.
[[nodiscard]] Syntax parse_statements(const SourceText& source);

/// Reads one expression, as the objective of a model that declares nothing.
[[nodiscard]] Syntax parse_lone_expression(const SourceText& source);

}  // namespace costate::detail::language
