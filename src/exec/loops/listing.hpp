#pragma once

// The result of each pass as text. docs/compiler.md follows a small tape through all of them.

#include <string>

#include "exec/loops/expression_graph.hpp"
#include "exec/loops/layout.hpp"
#include "exec/loops/plan.hpp"

namespace costate::detail {

[[nodiscard]] std::string listing(const TapeData& tape);
[[nodiscard]] std::string listing(const TapeData& tape, const ExpressionGraph& graph);
[[nodiscard]] std::string listing(const Stream& stream);
[[nodiscard]] std::string listing(const Stream& stream, const Layout& layout);
[[nodiscard]] std::string listing(const Plan& plan);

}  // namespace costate::detail
