#include "formats/text.hpp"

#include <limits>

#include "formats/reading.hpp"

namespace costate::testing {
namespace {

TEST_CASE("UTF-16 is decoded with its surrogate pairs, and half a character is refused") {
  using namespace std::string_literals;
  CHECK(detail::decode_text("\xFF\xFE\xB8\x03\x35\xD8\x65\xDC\r\0\n\0"s, "f") == "θ𝑥\n");
  CHECK_REFUSED(detail::decode_text("\xFF\xFEx\0y"s, "f"),
                "f: the file ends in the middle of a UTF-16");
  CHECK_REFUSED(detail::decode_text("a long line of text, and then \0"s, "f"), "not a text file");
}

TEST_CASE("numbers are read whole, to the last bit") {
  CHECK(detail::parse_number("+.5e1") == 5);
  CHECK(detail::parse_number("−0.1") == -0.1);
  CHECK(detail::parse_number("5e-324") == std::numeric_limits<double>::denorm_min());
  CHECK(detail::parse_number("1e-400") == 0);
  CHECK(detail::parse_number("-Infinity") == -std::numeric_limits<double>::infinity());
  for (const char* text : {"", "-", "--1", "+-1", "1,5", "1 ", "0x10", "1e", "1e400", "1.2.3"}) {
    CAPTURE(text);
    CHECK_FALSE(detail::parse_number(text));
  }
}

TEST_CASE("only a near name is suggested") {
  const std::vector<std::string_view> names{"speed", "mass", "x", "масса"};
  CHECK(detail::suggestion("sepde", names).find("'speed'") != std::string::npos);
  CHECK(detail::suggestion("маса", names).find("'масса'") != std::string::npos);
  CHECK(detail::suggestion("X", names).find("'x'") != std::string::npos);
  CHECK(detail::suggestion("y", names).empty());
  CHECK(detail::suggestion("height", names).empty());
}

TEST_CASE("quoted text cannot carry codes to a terminal") {
  CHECK(detail::quote("a\x1b[2J\xFFβ") == "'a?[2J?β'");
}

}  // namespace
}  // namespace costate::testing
