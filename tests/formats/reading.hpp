#pragma once

// What the tests of the readers share.

#include <doctest/doctest.h>

#include <string>
#include <string_view>
#include <vector>

#include "costate/derive/sweep.hpp"
#include "costate/error.hpp"
#include "support/close.hpp"
#include "support/scratch.hpp"

/// Checks that reading throws an `Error` whose message holds `part`.
#define CHECK_REFUSED(reading, part) \
  CHECK_THROWS_WITH_AS(static_cast<void>(reading), doctest::Contains(part), costate::Error)

namespace costate::testing {

inline Sweep at_start(const Tape& tape) { return sweep(tape, tape.start()); }

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  REQUIRE(text.find(from) != std::string::npos);
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline std::string repeated(std::string_view piece, std::size_t times) {
  std::string text;
  while (times-- > 0) text += piece;
  return text;
}

/// For ASCII text. `unit_bytes` is 2 for UTF-16 and 4 for UTF-32.
inline std::string widened(std::string_view text, std::size_t unit_bytes, bool big_endian) {
  std::string wide(text.size() * unit_bytes, '\0');
  for (std::size_t i = 0; i < text.size(); ++i) {
    wide[i * unit_bytes + (big_endian ? unit_bytes - 1 : 0)] = text[i];
  }
  return wide;
}

/// An ASCII file with '#' comments, as other programs and people would save it.
inline std::vector<std::string> saved_variants(const std::string& text) {
  using namespace std::string_literals;
  const std::string dos = replaced(text, "\n", "\r\n");
  return {dos,
          dos + "\x1A",
          replaced(text, "\n", "\r"),
          "\xEF\xBB\xBF" + text,
          "\xFF\xFE" + widened(dos, 2, false),
          "\xFE\xFF" + widened(text, 2, true),
          widened(text, 2, false),
          widened(text, 2, true),
          "\xFF\xFE\0\0"s + widened(text, 4, false),
          replaced(text, " ", "\t"),
          replaced(text, " ", "\u00A0"),
          replaced(text, "\n", "  \n\n"),
          text.substr(0, text.size() - 1),
          replaced(text, "\n", " # \xD0\xE0\xEA\xE5\xF2\xE0 caf\xE9\n")};
}

}  // namespace costate::testing
