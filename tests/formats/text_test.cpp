#include "formats/text.hpp"

#include <sys/resource.h>

#include <csignal>
#include <limits>

#include "formats/files.hpp"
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

TEST_CASE("reading names the file and the cause, and stops at the limit") {
  const Scratch scratch;
  CHECK_REFUSED(detail::read_file(scratch.path("absent"), 10),
                "absent: cannot read the file: No such file");
  CHECK_REFUSED(detail::read_file(scratch.path(""), 1 << 20), "Is a directory");
  CHECK(detail::read_file(scratch.write("ten", "0123456789"), 10) == "0123456789");
  CHECK_REFUSED(detail::read_file(scratch.path("ten"), 9), "larger than the limit");
  CHECK_REFUSED(detail::read_file("/dev/zero", 1 << 20), "limit of 1 MiB");
}

TEST_CASE("writing goes through a link, and keeps the file's permissions") {
  namespace fs = std::filesystem;
  const Scratch scratch;
  const std::string file = scratch.write("file", "old");
  fs::permissions(file, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink(file, scratch.path("link"));
  detail::write_file(scratch.path("link"), "new");
  CHECK(contents_of(file) == "new");
  CHECK(fs::is_symlink(scratch.path("link")));
  CHECK(fs::status(file).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
  CHECK(scratch.file_count() == 2);
}

TEST_CASE("a write that fails half way leaves the old file and nothing else") {
  const Scratch scratch;
  const std::string file = scratch.write("file", "old");
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{100, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  std::string message;
  try {
    detail::write_file(file, std::string(1000, 'x'));
  } catch (const Error& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);

  CHECK(message == file + ": cannot write the file: File too large");
  CHECK(contents_of(file) == "old");
  CHECK(scratch.file_count() == 1);
}

}  // namespace
}  // namespace costate::testing
