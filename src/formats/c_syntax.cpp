#include "formats/c_syntax.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "formats/c_special.hpp"
#include "formats/text.hpp"
#include "tape/formula.hpp"

namespace costate::detail {
namespace {

struct FormulaText {
  std::string_view parameters;
  std::string_view value;
};

/// The values in the table of operations, as they are written there.
constexpr std::array formula_texts{
#define COSTATE_UNARY(name, weight, value, ...) FormulaText{"double x", #value},
#define COSTATE_BINARY(name, weight, value, ...) FormulaText{"double a, double b", #value},
#define COSTATE_CHOICE(name, weight, takes_b) \
  FormulaText{"double a, double b", #takes_b " ? b : a"},
#define COSTATE_CONDITION(name, weight, holds, arity) \
  FormulaText{(arity) == 1 ? "double a" : "double a, double b", #holds},
#include "costate/detail/operations.inc"
    FormulaText{"double a, double b, double c", "a != 0 ? b : c"}};

std::string replace_each(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string value_in_c(Op op) {
  const std::string value(formula_texts[static_cast<std::size_t>(op)].value);
  return replace_each(replace_each(value, "std::abs", "fabs"), "std::", "");
}

/// The function of <math.h> that is the whole operation, if there is one.
std::string library_function(Op op) {
  const std::string value = value_in_c(op);
  const std::string function = value.substr(0, value.find('('));
  const bool is_one_call = value == function + "(x)" || value == function + "(a, b)";
  return is_one_call && !function.starts_with("special::") ? function : "";
}

bool is_ascii_letter(char32_t c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

}  // namespace

std::string c_number(double value) {
  if (std::isnan(value)) return "NAN";
  std::string digits = std::isinf(value) ? "INFINITY" : fmt::format("{}", std::abs(value));
  if (digits.find_first_not_of("0123456789") == std::string::npos) digits += ".0";
  return std::signbit(value) ? "-" + digits : digits;
}

std::string c_list(std::span<const double> values) {
  std::string text = "{";
  for (std::size_t k = 0; k < values.size(); ++k) {
    text += (k % 4 == 0 ? "\n    " : " ") + c_number(values[k]) + ",";
  }
  return text + "\n  }";
}

std::string c_identifier(std::string_view name) {
  std::string identifier;
  while (!name.empty()) {
    const char32_t c = take_character(name);
    identifier += is_ascii_letter(c) || (c >= '0' && c <= '9') ? static_cast<char>(c) : '_';
  }
  const bool starts_well = !identifier.empty() && is_ascii_letter(identifier[0]);
  return starts_well ? identifier : "f" + identifier;
}

std::string c_comment_text(std::string_view text) {
  std::string safe;
  const std::string shown = printable(text);
  for (std::string_view rest = shown; !rest.empty();) {
    const std::string_view from = rest;
    const char32_t c = take_character(rest);
    const bool turns_direction = (c >= 0x202A && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
    const std::string_view next = turns_direction ? "?" : from.substr(0, from.size() - rest.size());
    const std::string pair{safe.empty() ? ' ' : safe.back(), next[0]};
    if (pair == "*/" || pair == "/*" || pair == "??") safe += ' ';
    safe += next;
  }
  return '"' + safe + '"';
}

std::string c_operation(Op op, std::span<const std::string> operands, std::string_view prefix) {
  if (const std::string_view sign = infix_sign(op); !sign.empty()) {
    return fmt::format("{} {} {}", operands[0], sign, operands[1]);
  }
  std::string call = library_function(op);
  if (call.empty()) call = fmt::format("{}_{}", prefix, to_string(op));
  for (std::size_t k = 0; k < operands.size(); ++k) call += (k == 0 ? "(" : ", ") + operands[k];
  return call + ")";
}

std::string c_helper(Op op, std::string_view prefix, std::set<Op>& defined) {
  if (!defined.insert(op).second || !infix_sign(op).empty() || !library_function(op).empty())
    return "";
  const std::string_view special = c_special_function(op);
  const std::string body =
      special.empty() ? fmt::format("{{ return {}; }}", value_in_c(op)) : std::string(special);
  constexpr std::string_view marker = "special::";
  std::string before;
  for (auto at = body.find(marker); at != std::string::npos; at = body.find(marker, at)) {
    at += marker.size();
    before += c_helper(*find_operation(body.substr(at, body.find('(', at) - at)), prefix, defined);
  }
  return fmt::format("{}static double {}_{}({}) {}\n", before, prefix, to_string(op),
                     formula_texts[static_cast<std::size_t>(op)].parameters,
                     replace_each(body, marker, fmt::format("{}_", prefix)));
}

}  // namespace costate::detail
