#include "cli/process.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "costate/error.hpp"

namespace costate::cli {
namespace {

[[noreturn]] void throw_system_error(std::string_view action, int number) {
  throw Error(fmt::format("cannot {}: {}", action, std::generic_category().message(number)));
}

std::string whole_contents(std::FILE* file) {
  std::fseek(file, 0, SEEK_END);
  std::string contents(static_cast<std::size_t>(std::ftell(file)), '\0');
  std::fseek(file, 0, SEEK_SET);
  contents.resize(std::fread(contents.data(), 1, contents.size(), file));
  return contents;
}

}  // namespace

Process::File Process::unnamed_file(std::string_view contents) {
  File file(std::tmpfile());
  const bool is_written = file && (contents.empty() || std::fwrite(contents.data(), contents.size(),
                                                                   1, file.get()) == 1);
  if (!is_written || std::fseek(file.get(), 0, SEEK_SET) != 0) {
    throw_system_error("write a temporary file", errno);
  }
  return file;
}

Process::Process(std::vector<std::string> words, std::string_view input) {
  std::vector<char*> argv(words.size() + 1, nullptr);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  const File input_file = unnamed_file(input);

  posix_spawn_file_actions_t streams;
  posix_spawn_file_actions_init(&streams);
  posix_spawn_file_actions_adddup2(&streams, fileno(input_file.get()), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&streams, fileno(output_.get()), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&streams, fileno(errors_.get()), STDERR_FILENO);
  const int failure = posix_spawnp(&id_, argv[0], &streams, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&streams);
  if (failure != 0) throw_system_error("run " + words[0], failure);
}

Process::Result Process::wait() {
  int status = 0;
  while (waitpid(id_, &status, 0) < 0) {
    if (errno != EINTR) throw_system_error("wait for a program", errno);
  }
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          whole_contents(output_.get()), whole_contents(errors_.get())};
}

}  // namespace costate::cli
