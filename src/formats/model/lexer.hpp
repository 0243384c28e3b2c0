#pragma once

#include <cstdint>
#include <string_view>

#include "formats/source.hpp"

namespace costate::detail::language {

struct Token {
  enum class Kind : std::uint8_t { number, name, sign, superscript, string, end };

  Kind kind = Kind::end;
  std::string_view text = {};  ///< As written, in the source. A string has its quotes.
  std::string_view sign = {};  ///< In its plain spelling: "<=" for "≤", "^" for "**".
  double value = 0;            ///< Of a number or a superscript.
};

/// The tokens of one statement, and the messages for those that do not belong.
class Lexer {
 public:
  /// `statement` is a part of `source`.
  Lexer(const SourceText& source, std::string_view statement);

  [[nodiscard]] const Token& peek() const { return token_; }
  /// The text of the last token taken.
  [[nodiscard]] std::string_view last() const { return last_; }
  /// Whether the next token is this sign, or this word in any case.
  [[nodiscard]] bool sees(std::string_view spelling) const;

  Token take();
  bool accept(std::string_view spelling);
  void expect(std::string_view spelling);

  /// Says that what was read so far is sound, so any comma between digits in it was a separator.
  void trust_commas() { suspect_comma_ = {}; }

  /// Fails at `place`, unless a decimal comma is the likelier cause.
  [[noreturn]] void fail(std::string_view place, std::string_view cause) const;
  /// Fails at the next token.
  [[noreturn]] void fail_expected(std::string_view what) const;

 private:
  void skip_blanks();
  [[nodiscard]] Token scan();
  [[nodiscard]] Token scan_number();
  [[nodiscard]] Token scan_superscript();
  [[nodiscard]] std::string_view cut(std::string_view after);
  [[noreturn]] void fail_character() const;

  const SourceText& source_;
  std::string_view rest_;
  Token token_;
  std::string_view last_;
  std::string_view suspect_comma_;  // Such as "0,5".
};

}  // namespace costate::detail::language
