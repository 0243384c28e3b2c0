#include "formats/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <system_error>
#include <utility>

#include "costate/error.hpp"

namespace costate::detail {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void throw_file_error(const fs::path& path, std::string_view action) {
  const std::string cause = std::generic_category().message(errno);
  throw Error(fmt::format("{}: cannot {} the file: {}", path.string(), action, cause));
}

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (is_open()) close();
  }

  [[nodiscard]] bool is_open() const { return number_ >= 0; }
  [[nodiscard]] int number() const { return number_; }
  bool close() { return ::close(std::exchange(number_, -1)) == 0; }

  [[nodiscard]] bool write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t written = ::write(number_, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) return false;
      if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
    }
    return true;
  }

 private:
  int number_;
};

/// Holds back the signals that end a program politely, so that they leave no draft behind.
class SignalPause {
 public:
  SignalPause() {
    sigset_t paused;
    sigemptyset(&paused);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGXFSZ}) sigaddset(&paused, signal);
    pthread_sigmask(SIG_BLOCK, &paused, &before_);
  }
  SignalPause(const SignalPause&) = delete;
  SignalPause& operator=(const SignalPause&) = delete;
  ~SignalPause() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

bool is_standard_output(const struct stat& file) {
  struct stat output{};
  return ::fstat(STDOUT_FILENO, &output) == 0 && file.st_dev == output.st_dev &&
         file.st_ino == output.st_ino;
}

/// Creates a file beside `target`, since a rename cannot cross file systems.
int create_draft(const fs::path& target, fs::path& draft) {
  static std::atomic<unsigned> drafts{0};
  int number = -1;
  do {
    draft = target.parent_path() / fmt::format(".costate-{}-{}.tmp", ::getpid(), drafts++);
    number = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (number < 0 && errno == EEXIST);
  return number;
}

}  // namespace

std::string read_file(const fs::path& path, std::size_t limit) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status{};
  if (!file.is_open() || ::fstat(file.number(), &status) != 0) throw_file_error(path, "read");
  const auto check_length = [&](std::size_t length) {
    if (length <= limit) return;
    throw Error(fmt::format("{}: the file is larger than the limit of {} MiB for its kind",
                            path.string(), limit >> 20));
  };
  check_length(static_cast<std::size_t>(status.st_size));

  std::string bytes;
  bytes.reserve(static_cast<std::size_t>(status.st_size));
  std::array<char, 1 << 15> chunk{};
  while (true) {
    const ssize_t count = ::read(file.number(), chunk.data(), chunk.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR) throw_file_error(path, "read");
    if (count < 0) continue;
    check_length(bytes.size() + static_cast<std::size_t>(count));  // A pipe states no size.
    bytes.append(chunk.data(), static_cast<std::size_t>(count));
  }
}

void write_file(const fs::path& path, std::string_view contents) {
  struct stat old{};
  const bool exists = ::stat(path.c_str(), &old) == 0;
  std::error_code unresolved;
  fs::path target = fs::canonical(path, unresolved);  // A link keeps pointing at its file.
  if (exists && (!S_ISREG(old.st_mode) || unresolved || is_standard_output(old))) {
    // There is no name to replace, or the stream must carry on where it is.
    const Descriptor stream(is_standard_output(old)
                                ? ::dup(STDOUT_FILENO)
                                : ::open(path.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC));
    if (!stream.is_open() || !stream.write(contents)) throw_file_error(path, "write");
    return;
  }
  if (exists && ::access(path.c_str(), W_OK) != 0) throw_file_error(path, "write");
  if (unresolved) target = path;

  const SignalPause pause;
  fs::path draft;
  Descriptor file(create_draft(target, draft));
  if (!file.is_open()) throw_file_error(path, "write");
  if (exists) ::fchmod(file.number(), old.st_mode & 0777);
  if (file.write(contents) && ::fsync(file.number()) == 0 && file.close() &&
      ::rename(draft.c_str(), target.c_str()) == 0) {
    return;
  }
  const int cause = errno;
  ::unlink(draft.c_str());
  errno = cause;
  throw_file_error(path, "write");
}

}  // namespace costate::detail
