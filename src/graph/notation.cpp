#include "graph/notation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace costate::detail {
namespace {

constexpr std::string_view minus_sign = "−";
constexpr std::size_t most_terms_shown = 5;

using Digits = std::array<std::string_view, 10>;
constexpr Digits subscripts{"₀", "₁", "₂", "₃", "₄", "₅", "₆", "₇", "₈", "₉"};
constexpr Digits superscripts{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};

struct Infix {
  Op op;
  std::string_view sign;
  Binding binding;
};
constexpr std::array infixes{
    Infix{Op::subtract, " − ", Binding::sum},      Infix{Op::divide, "/", Binding::product},
    Infix{Op::less, " < ", Binding::relation},     Infix{Op::less_equal, " ≤ ", Binding::relation},
    Infix{Op::equal, " = ", Binding::relation},    Infix{Op::not_equal, " ≠ ", Binding::relation},
    Infix{Op::logical_and, " ∧ ", Binding::logic}, Infix{Op::logical_or, " ∨ ", Binding::logic}};

std::string in_script(std::string_view digits, const Digits& script) {
  std::string text;
  for (const char digit : digits) text += script[static_cast<std::size_t>(digit - '0')];
  return text;
}

bool is_negative(const MathText& term) { return term.text.starts_with(minus_sign); }

bool is_whole(std::string_view text) {
  return text.find_first_not_of("0123456789") == std::string_view::npos;
}

/// Whether it starts with a letter and a subscript, so that a number needs no dot before it.
bool is_symbol(const MathText& term) {
  return std::ranges::any_of(subscripts, [&](std::string_view digit) {
    return term.text.find(digit) == 1 && term.text[0] >= 'a';
  });
}

/// In brackets unless it holds together at least as tightly as `needed`.
std::string enclosed(const MathText& term, Binding needed) {
  return term.binding >= needed ? term.text : "(" + term.text + ")";
}

/// The same for a term that follows a sign, and so must not start with one.
std::string following(const MathText& term, Binding needed) {
  return is_negative(term) ? "(" + term.text + ")" : enclosed(term, needed);
}

MathText negated(const MathText& term) {
  if (is_negative(term) && term.binding > Binding::sum) {
    return {term.text.substr(minus_sign.size()), term.binding};
  }
  return {std::string(minus_sign) + following(term, Binding::function),
          std::clamp(term.binding, Binding::function, Binding::product)};
}

MathText power_of(const MathText& base, const MathText& exponent) {
  if (exponent.text == "1") return base;
  return {enclosed(base, Binding::atom) + (is_whole(exponent.text)
                                               ? in_script(exponent.text, superscripts)
                                               : "^" + enclosed(exponent, Binding::atom)),
          Binding::power};
}

/// A condition stands for 1 or 0, which Iverson's brackets say.
MathText write_select(const MathText& condition, const MathText& then, const MathText& otherwise) {
  if (then.text == "1" && otherwise.text == "0") return {"[" + condition.text + "]"};
  if (then.text == "0" && otherwise.text == "1") {
    return {"[¬" + enclosed(condition, Binding::atom) + "]"};
  }
  return {"select(" + comma_list(std::array{condition, then, otherwise}) + ")"};
}

MathText write_function(std::string_view name, std::span<const MathText> operands) {
  if (operands.size() == 1 && operands[0].binding == Binding::atom) {
    return {fmt::format("{} {}", name, operands[0].text), Binding::function};
  }
  return {fmt::format("{}({})", name, comma_list(operands))};
}

}  // namespace

MathText symbol(char letter, std::size_t index) {
  return {letter + in_script(std::to_string(index + 1), subscripts)};
}

MathText number(double value) {
  const MathText size{std::isinf(value) ? "∞" : fmt::format("{:.6g}", std::abs(value))};
  return value < 0 ? negated(size) : size;
}

MathText write(Op op, std::span<const MathText> operands) {
  const MathText& x = operands[0];
  if (const auto* infix = std::ranges::find(infixes, op, &Infix::op); infix != infixes.end()) {
    const auto tighter = static_cast<Binding>(static_cast<int>(infix->binding) + 1);
    const bool is_arithmetic = infix->binding >= Binding::sum;
    return {is_arithmetic
                ? enclosed(x, infix->binding).append(infix->sign) + following(operands[1], tighter)
                : enclosed(x, tighter).append(infix->sign) + enclosed(operands[1], tighter),
            infix->binding};
  }
  switch (op) {
    case Op::add:
      return sum_of(operands);
    case Op::multiply:
    case Op::scale:
      return product_of(x, operands[1]);
    case Op::negate:
      return negated(x);
    case Op::square:
      return power_of(x, number(2));
    case Op::pow:
      return power_of(x, operands[1]);
    case Op::sqrt:
      return {"√" + enclosed(x, Binding::atom), Binding::power};
    case Op::abs:
      return {"|" + x.text + "|"};
    case Op::logical_not:
      return {"¬" + enclosed(x, Binding::atom), Binding::power};
    case Op::unsigned_zero:
      return x;
    case Op::sech_squared:
      return write_function("sech²", operands);
    case Op::select:
      return write_select(x, operands[1], operands[2]);
    default:
      return write_function(to_string(op), operands);
  }
}

std::string comma_list(std::span<const MathText> terms) {
  std::string text;
  for (const MathText& term : terms.first(std::min(terms.size(), most_terms_shown))) {
    text += (text.empty() ? "" : ", ") + term.text;
  }
  return terms.size() > most_terms_shown ? text + ", …" : text;
}

MathText sum_of(std::span<const MathText> terms) {
  if (terms.empty()) return number(0);
  if (terms.size() == 1) return terms[0];
  std::string text = enclosed(terms[0], Binding::sum);
  for (const MathText& term : terms.first(std::min(terms.size(), most_terms_shown)).subspan(1)) {
    const std::string next = enclosed(term, Binding::sum);
    text += next.starts_with(minus_sign) ? " − " + next.substr(minus_sign.size()) : " + " + next;
  }
  return {terms.size() > most_terms_shown ? text + " + …" : text, Binding::sum};
}

MathText product_of(const MathText& a, const MathText& b) {
  if (b.text == "1") return a;
  if (is_negative(b) && b.binding > Binding::sum) return negated(product_of(a, negated(b)));
  if (b.binding == Binding::product && b.text.starts_with("1/")) {
    return {enclosed(a, Binding::product) + b.text.substr(1), Binding::product};
  }
  if (is_whole(a.text.substr(is_negative(a) ? minus_sign.size() : 0)) &&
      b.binding >= Binding::power && is_symbol(b)) {
    return {a.text + b.text, Binding::product};
  }
  // A function without brackets reaches to the end of the product, so it may only stand last.
  return {enclosed(a, Binding::product) + "·" + enclosed(b, Binding::function),
          b.binding == Binding::function ? Binding::function : Binding::product};
}

}  // namespace costate::detail
