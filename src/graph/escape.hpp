#pragma once

#include <string>
#include <string_view>

namespace costate::detail {

/// Any bytes as mere text inside one of Graphviz's HTML-like labels. Control characters and bytes
/// that are not UTF-8 become U+FFFD.
[[nodiscard]] std::string escape_label(std::string_view text);

}  // namespace costate::detail
