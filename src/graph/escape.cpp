#include "graph/escape.hpp"

#include <array>
#include <bit>
#include <cstddef>

namespace costate::detail {
namespace {

/// The bytes of the character that `text` starts with, or 0 if XML cannot hold it.
std::size_t printable_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length == 0) return lead >= ' ' && lead != 0x7F ? 1 : 0;
  if (length == 1 || length > 4 || length > text.size()) return 0;

  char32_t code = lead & (0x7FU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  constexpr std::array<char32_t, 3> least_of_length{0xA0, 0x800, 0x10000};
  const bool is_reserved = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF;
  return code >= least_of_length[length - 2] && code <= 0x10FFFF && !is_reserved ? length : 0;
}

std::string_view escape_character(std::string_view character) {
  if (character.empty()) return "\uFFFD";
  if (character == "<") return "&lt;";
  if (character == ">") return "&gt;";
  if (character == "&") return "&amp;";
  if (character == "\"") return "&quot;";
  if (character == "\\") return "\\\\";  // Otherwise \N would stand for the node's name.
  return character;
}

}  // namespace

std::string escape_label(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const std::size_t length = printable_length(text);
    escaped += escape_character(text.substr(0, length));
    text.remove_prefix(length > 0 ? length : 1);
  }
  return escaped;
}

}  // namespace costate::detail
