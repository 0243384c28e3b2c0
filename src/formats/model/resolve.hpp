#pragma once

#include "costate/formats/model.hpp"
#include "formats/model/syntax.hpp"
#include "formats/source.hpp"

namespace costate::detail::language {

/// Declares each name of a lone expression: as a constant if `options` gives it a value, and
/// otherwise as a variable.
void declare_free_names(Syntax& syntax, const SourceText& source, const ModelOptions& options);

/// Looks up every name, gives each state its equation, and puts in the numbers of `options`.
void resolve(Syntax& syntax, const SourceText& source, const ModelOptions& options);

}  // namespace costate::detail::language
