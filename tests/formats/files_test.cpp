#include "formats/files.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>

#include "formats/reading.hpp"

namespace costate::testing {
namespace {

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

TEST_CASE("writing through a dangling link makes the file that it names") {
  const Scratch scratch;
  std::filesystem::create_symlink("second", scratch.path("first"));
  std::filesystem::create_symlink("file", scratch.path("second"));
  detail::write_file(scratch.path("first"), "new");
  CHECK(contents_of(scratch.path("file")) == "new");
  CHECK(std::filesystem::is_symlink(scratch.path("first")));

  std::filesystem::create_symlink("loop", scratch.path("loop"));
  CHECK_REFUSED(detail::write_file(scratch.path("loop"), "new"), "symbolic links");
}

TEST_CASE("a file keeps its other names and its owner") {
  const Scratch scratch;
  const std::string file = scratch.write("file", "middling");
  std::filesystem::create_hard_link(file, scratch.path("twin"));
  for (const char* text : {"a good deal longer", "short"}) {
    detail::write_file(file, text);
    CHECK(contents_of(scratch.path("twin")) == text);
  }

  const std::string theirs = scratch.write("theirs", "old");
  if (chown(theirs.c_str(), 123, 456) != 0) return;  // Only root can give a file away.
  detail::write_file(theirs, "new");
  struct stat status{};
  REQUIRE(stat(theirs.c_str(), &status) == 0);
  CHECK(status.st_uid == 123);
  CHECK(status.st_gid == 456);
  CHECK(contents_of(theirs) == "new");
}

TEST_CASE("an open descriptor is written to where it stands, and only if it is open for that") {
  const Scratch scratch;
  const std::string log = scratch.write("log", "earlier, ");
  const int appending = open(log.c_str(), O_WRONLY | O_APPEND);
  detail::write_file("/dev/fd/" + std::to_string(appending), "later");
  close(appending);
  CHECK(contents_of(log) == "earlier, later");

  const int reading = open(log.c_str(), O_RDONLY);
  CHECK_REFUSED(detail::write_file("/dev/fd/" + std::to_string(reading), "x"), "cannot write");
  close(reading);
  CHECK(contents_of(log) == "earlier, later");
}

TEST_CASE("a write that fails half way leaves the old file and nothing else") {
  const Scratch scratch;
  const std::string file = scratch.write("file", "old");
  SUBCASE("through a draft") {}
  SUBCASE("in place") { std::filesystem::create_hard_link(file, scratch.path("twin")); }
  const auto file_count = scratch.file_count();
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
  CHECK(scratch.file_count() == file_count);
}

}  // namespace
}  // namespace costate::testing
