#pragma once

#include "formats/model/syntax.hpp"
#include "formats/source.hpp"

namespace costate::detail::language {

/// Finds what each symbol of a resolved model depends on, and fails unless the model is complete
/// and each of its expressions reads only what makes sense in its place.
void check_model(Syntax& syntax, const SourceText& source);

/// For a model that has been checked.
[[nodiscard]] Reads reads_of(const Syntax& syntax, const Expression& expression);
/// Whether it must hold at every time.
[[nodiscard]] bool is_path_constraint(const Syntax& syntax, const Relation& relation);

}  // namespace costate::detail::language
