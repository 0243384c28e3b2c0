#include "formats/model/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "formats/limits.hpp"
#include "formats/text.hpp"

namespace costate::detail::language {
namespace {

using namespace std::string_view_literals;

struct Spelling {
  std::string_view written;
  std::string_view plain;
};

// Longer spellings come before those that they start with.
// clang-format off
constexpr auto sign_spellings = std::to_array<Spelling>({
    {"**", "^"}, {"<=", "<="}, {">=", ">="}, {"==", "="}, {"!=", "!="}, {"&&", "and"}, {"||", "or"},
    {"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"^", "^"}, {"(", "("}, {")", ")"}, {"[", "["},
    {"]", "]"}, {",", ","}, {"=", "="}, {"<", "<"}, {">", ">"}, {"'", "'"}, {"!", "not"},
    {":", ":"},
    // What comes with text that was pasted from a paper or typed in a word processor.
    {"−", "-"}, {"–", "-"}, {"‐", "-"}, {"‑", "-"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"}, {"∙", "*"},
    {"∗", "*"}, {"÷", "/"}, {"∕", "/"}, {"⁄", "/"}, {"≤", "<="}, {"⩽", "<="}, {"≦", "<="},
    {"≥", ">="}, {"⩾", ">="}, {"≧", ">="}, {"≠", "!="}, {"′", "'"}, {"’", "'"}, {"∈", "in"},
});
// clang-format on

constexpr std::u32string_view superscript_digits = U"⁰¹²³⁴⁵⁶⁷⁸⁹";

const Spelling* find_sign(std::string_view text) {
  const auto* found = std::ranges::find_if(
      sign_spellings, [&](const Spelling& sign) { return text.starts_with(sign.written); });
  return found == sign_spellings.end() ? nullptr : found;
}

/// 0 at the end of the text.
char32_t first_character(std::string_view text) { return text.empty() ? 0 : take_character(text); }

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
bool is_superscript(char32_t c) { return superscript_digits.find(c) != std::u32string_view::npos; }

bool is_blank(char32_t c) {
  constexpr auto blanks = U" \t\n\v\f\u202F\u205F\u2060\u3000\uFEFF"sv;
  return blanks.find(c) != std::u32string_view::npos || (c >= 0x2000 && c <= 0x200D);
}

bool is_letter(char32_t c) {
  constexpr auto ranges = std::to_array<std::pair<char32_t, char32_t>>({
      {'a', 'z'},
      {'A', 'Z'},
      {'_', '_'},
      {0xB5, 0xB5},  // The micro sign.
      {0xC0, 0xD6},  // Latin letters with accents, around × and ÷.
      {0xD8, 0xF6},
      {0xF8, 0x2AF},
      {0x300, 0x1FFF},     // Combining accents, Greek, Cyrillic and other alphabets.
      {0x2080, 0x209C},    // Subscripts.
      {0x2100, 0x214F},    // ℓ, ℏ and the like.
      {0x3040, 0xD7A3},    // The scripts of East Asia.
      {0x1D400, 0x1D7CB},  // Mathematical italic and bold letters.
  });
  return std::ranges::any_of(ranges,
                             [&](auto range) { return c >= range.first && c <= range.second; });
}

/// What is left of `text` after the characters at its start that pass `test`.
template <class Test>
std::string_view skip_while(std::string_view text, Test test) {
  while (test(first_character(text))) take_character(text);
  return text;
}

}  // namespace

Lexer::Lexer(const SourceText& source, std::string_view statement)
    : source_(source), rest_(statement), last_(statement.substr(0, 0)) {
  token_ = scan();
}

bool Lexer::sees(std::string_view spelling) const {
  if (token_.kind != Token::Kind::name) return token_.sign == spelling;
  return token_.text.size() == spelling.size() && lower_case(token_.text) == spelling;
}

Token Lexer::take() {
  last_ = token_.text;
  return std::exchange(token_, scan());
}

bool Lexer::accept(std::string_view spelling) {
  const bool is_there = sees(spelling);
  if (is_there) take();
  return is_there;
}

void Lexer::expect(std::string_view spelling) {
  if (!accept(spelling)) fail_expected(quote(spelling));
}

void Lexer::fail(std::string_view place, std::string_view cause) const {
  const std::string_view comma = suspect_comma_;
  if (comma.empty() || comma.data() >= token_.text.data()) source_.fail(place, cause);
  std::string mended(comma);
  std::ranges::replace(mended, ',', '.');
  source_.fail(comma, fmt::format("{}; if {} has a decimal comma, write {} with a point", cause,
                                  quote(comma), quote(mended)));
}

void Lexer::fail_expected(std::string_view what) const {
  const bool is_end = token_.kind == Token::Kind::end;
  fail(token_.text, fmt::format("expected {}, but {}", what,
                                is_end ? "the line ends" : "found " + quote(token_.text)));
}

void Lexer::skip_blanks() {
  rest_ = skip_while(rest_, is_blank);
  while (rest_.starts_with('#')) {
    rest_ = skip_while(rest_.substr(std::min(rest_.find('\n'), rest_.size())), is_blank);
  }
}

/// Takes the text up to where `after` begins.
std::string_view Lexer::cut(std::string_view after) {
  const std::string_view taken = rest_.substr(0, rest_.size() - after.size());
  rest_ = after;
  return taken;
}

Token Lexer::scan() {
  skip_blanks();
  if (rest_.empty()) return {.text = last_.substr(last_.size())};

  const char32_t first = first_character(rest_);
  if (is_digit(first) || (first == '.' && is_digit(first_character(rest_.substr(1))))) {
    return scan_number();
  }
  if (is_letter(first)) {
    const auto name =
        cut(skip_while(rest_, [](char32_t c) { return is_letter(c) || is_digit(c); }));
    if (name.size() > limits::name_bytes) {
      source_.fail(
          name, fmt::format("this name is longer than the limit of {} bytes", limits::name_bytes));
    }
    return {Token::Kind::name, name};
  }
  if (const Spelling* sign = find_sign(rest_)) {
    return {Token::Kind::sign, cut(rest_.substr(sign->written.size())), sign->plain};
  }
  if (first == '"') {
    const std::size_t end = rest_.find('"', 1);
    if (end == std::string_view::npos) source_.fail(rest_, "this quotation mark is never closed");
    return {Token::Kind::string, cut(rest_.substr(end + 1))};
  }
  if (is_superscript(first) || first == U'⁻') return scan_superscript();
  if (first != U'∞') fail_character();
  return {Token::Kind::number,
          cut(skip_characters(rest_, 1)),
          {},
          std::numeric_limits<double>::infinity()};
}

Token Lexer::scan_number() {
  std::string_view after = skip_while(rest_, [](char32_t c) { return is_digit(c) || c == '.'; });
  std::string plain(rest_.substr(0, rest_.size() - after.size()));
  if (after.starts_with('e') || after.starts_with('E')) {
    const Spelling* sign = find_sign(after.substr(1));
    const bool is_signed = sign != nullptr && (sign->plain == "-" || sign->plain == "+");
    const std::string_view digits = after.substr(1 + (is_signed ? sign->written.size() : 0));
    if (is_digit(first_character(digits))) {
      after = skip_while(digits, is_digit);
      plain += fmt::format("e{}{}", is_signed ? sign->plain : "",
                           digits.substr(0, digits.size() - after.size()));
    }
  }
  const std::string_view text = cut(after);
  const std::optional<double> value = parse_number(plain);
  if (!value) {
    source_.fail(text, fmt::format("{} is not a number that a double can hold", quote(text)));
  }

  if (after.starts_with(',') && is_digit(first_character(after.substr(1))) &&
      suspect_comma_.empty()) {
    suspect_comma_ = join(text, skip_while(after.substr(1), is_digit).substr(0, 0));
  }
  return {Token::Kind::number, text, {}, *value};
}

Token Lexer::scan_superscript() {
  const bool is_negative = first_character(rest_) == U'⁻';
  std::string_view after = skip_characters(rest_, is_negative ? 1 : 0);
  if (!is_superscript(first_character(after))) fail_character();
  double value = 0;
  while (is_superscript(first_character(after))) {
    value = 10 * value + static_cast<double>(superscript_digits.find(take_character(after)));
  }
  return {Token::Kind::superscript, cut(after), {}, is_negative ? -value : value};
}

void Lexer::fail_character() const {
  std::string_view after = rest_;
  const char32_t character = take_character(after);
  if (character == invalid_character) {
    source_.fail(rest_,
                 fmt::format("the byte 0x{:02X} is not UTF-8; save the file as UTF-8, since only "
                             "comments may be in another code page",
                             static_cast<unsigned char>(rest_.front())));
  }
  source_.fail(rest_, fmt::format("unexpected character {} (U+{:04X}){}",
                                  quote(rest_.substr(0, rest_.size() - after.size())),
                                  static_cast<std::uint32_t>(character),
                                  character == ';' ? "; write one statement a line" : ""));
}

}  // namespace costate::detail::language
