#pragma once

#include <sys/types.h>

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace costate::cli {

/// Another program, started with no shell. Its three streams are unnamed files, so neither side can
/// block the other.
class Process {
 public:
  struct Result {
    int status;  ///< 128 and the number of the signal, if one ended it.
    std::string output;
    std::string errors;
  };

  /// The first word is the program, which is looked for on the PATH. An `Error` if it cannot start.
  explicit Process(std::vector<std::string> words, std::string_view input = {});

  [[nodiscard]] pid_t id() const { return id_; }
  [[nodiscard]] Result wait();

 private:
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };
  using File = std::unique_ptr<std::FILE, Closer>;

  static File unnamed_file(std::string_view contents = {});

  File output_ = unnamed_file();
  File errors_ = unnamed_file();
  pid_t id_ = 0;
};

}  // namespace costate::cli
