#include "formats/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#if __has_include(<linux/xattr.h>)
#include <sys/xattr.h>
#endif

#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <optional>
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
      if (written < 0 && errno == EAGAIN) {  // Whoever shares this stream has made it non-blocking.
        pollfd ready{.fd = number_, .events = POLLOUT};
        ::poll(&ready, 1, -1);
      } else if (written < 0 && errno != EINTR) {
        return false;
      }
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

bool is_open_as(int descriptor, const struct stat& file) {
  struct stat open{};
  return ::fstat(descriptor, &open) == 0 && file.st_dev == open.st_dev &&
         file.st_ino == open.st_ino;
}

/// The number in /dev/fd/3, /proc/self/fd/3 and their like.
std::optional<int> descriptor_named(const fs::path& path) {
  const std::string name = path.filename().string();
  int number = 0;
  const auto [end, failure] = std::from_chars(name.data(), name.data() + name.size(), number);
  if (failure != std::errc() || end != name.data() + name.size()) return std::nullopt;
  std::error_code missing;
  const fs::path folder = fs::canonical(fs::absolute(path, missing).parent_path(), missing);
  const bool lists_descriptors =
      folder == "/dev/fd" || (folder.string().starts_with("/proc/") && folder.filename() == "fd");
  return lists_descriptors ? std::optional(number) : std::nullopt;
}

/// Follows symbolic links to a descriptor or to a name that is no link, which need not exist.
fs::path follow_links(fs::path path) {
  constexpr int most_links = 40;  // The system's own limit, which `stat` has enforced.
  for (int k = 0; k < most_links && !descriptor_named(path); ++k) {
    std::error_code is_no_link;
    const fs::path next = fs::read_symlink(path, is_no_link);
    if (is_no_link) break;
    path = path.parent_path() / next;
  }
  return path;
}

/// Opens what is a stream and not a file to replace: it must carry on where it is.
std::optional<int> open_as_stream(const fs::path& target, const struct stat& file) {
  const std::optional<int> named = descriptor_named(target);
  for (const int descriptor : {named.value_or(-1), STDOUT_FILENO, STDERR_FILENO}) {
    if (!is_open_as(descriptor, file)) continue;
    if (descriptor != named && !S_ISREG(file.st_mode)) break;
    if (descriptor == STDOUT_FILENO) std::fflush(stdout);
    return ::fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  }
  if (!named && S_ISREG(file.st_mode)) return std::nullopt;
  return ::open(target.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
}

/// Whether the file has an access list or a user's attributes, which a new file would lack.
bool has_own_attributes([[maybe_unused]] const fs::path& file) {
#if __has_include(<linux/xattr.h>)
  std::array<char, 4096> names{};
  const ssize_t length = ::listxattr(file.c_str(), names.data(), names.size());
  if (length < 0) return errno == ERANGE;
  const std::string_view list(names.data(), static_cast<std::size_t>(length));
  return list.find("user.") != std::string_view::npos ||
         list.find("system.") != std::string_view::npos;
#else
  return false;
#endif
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

/// Writes a draft and renames it. Returns false if no new file can stand in for the `old` one.
bool replace(const fs::path& path, const fs::path& target, const struct stat* old,
             std::string_view contents) {
  if (old != nullptr && (old->st_nlink > 1 || has_own_attributes(target))) return false;
  fs::path draft;
  Descriptor file(create_draft(target, draft));
  if (!file.is_open() && old != nullptr && (errno == EACCES || errno == EROFS)) return false;
  if (!file.is_open()) throw_file_error(path, "write");

  const bool is_alike = old == nullptr || (::fchown(file.number(), old->st_uid, old->st_gid) == 0 &&
                                           ::fchmod(file.number(), old->st_mode & 07777) == 0);
  if (is_alike && file.write(contents) && ::fsync(file.number()) == 0 && file.close() &&
      ::rename(draft.c_str(), target.c_str()) == 0) {
    return true;
  }
  const int cause = errno;
  ::unlink(draft.c_str());
  if (!is_alike || cause == EBUSY) return false;  // A file that is mounted by itself is busy.
  errno = cause;
  throw_file_error(path, "write");
}

/// The part beyond the old end is written first, so that a full disk leaves the file as it was.
void overwrite(const fs::path& path, std::size_t old_size, std::string_view contents) {
  Descriptor file(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
  if (!file.is_open()) throw_file_error(path, "write");
  const auto write_at = [&](std::size_t place, std::string_view bytes) {
    return ::lseek(file.number(), static_cast<off_t>(place), SEEK_SET) >= 0 && file.write(bytes);
  };
  const auto cut_to = [&](std::size_t size) {
    return ::ftruncate(file.number(), static_cast<off_t>(size)) == 0;
  };
  if (contents.size() > old_size && !write_at(old_size, contents.substr(old_size))) {
    const int cause = errno;
    cut_to(old_size);
    errno = cause;
    throw_file_error(path, "write");
  }
  if (!write_at(0, contents.substr(0, old_size)) || !cut_to(contents.size()) ||
      ::fsync(file.number()) != 0 || !file.close()) {
    throw_file_error(path, "write");
  }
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
  if (!exists && errno != ENOENT) throw_file_error(path, "write");
  const fs::path target = follow_links(path);
  if (const auto descriptor = exists ? open_as_stream(target, old) : std::nullopt) {
    Descriptor stream(*descriptor);
    if (!stream.is_open() || !stream.write(contents) || !stream.close()) {
      throw_file_error(path, "write");
    }
    return;
  }
  if (exists && ::access(path.c_str(), W_OK) != 0) throw_file_error(path, "write");

  const SignalPause pause;
  if (!replace(path, target, exists ? &old : nullptr, contents)) {
    overwrite(path, static_cast<std::size_t>(old.st_size), contents);
  }
}

}  // namespace costate::detail
