#pragma once

// The tables and measurements of a model, from their files or rows.

#include <filesystem>
#include <functional>
#include <span>
#include <vector>

#include "costate/control/problem.hpp"
#include "formats/model/syntax.hpp"
#include "formats/source.hpp"

namespace costate::detail::language {

using TableFunction = std::function<Var(std::span<const Var>)>;

/// One for each of `Syntax::tables`.
[[nodiscard]] std::vector<TableFunction> read_tables(const Syntax& syntax, const SourceText& source,
                                                     const std::filesystem::path& folder);

/// One for each quantity of the fit. `time` is the name of the column of times.
[[nodiscard]] std::vector<Measurements> read_measurements(const Fit& fit, std::string_view time,
                                                          const SourceText& source,
                                                          const std::filesystem::path& folder);

}  // namespace costate::detail::language
