#include "exec/environment.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

namespace costate::detail {
namespace {

std::string_view environment_variable(const char* name) {
#ifdef __GLIBC__
  const char* value = secure_getenv(name);  // A privileged program writes no files on request.
#else
  const char* value = std::getenv(name);
#endif
  return value == nullptr ? "" : value;
}

Passes without_named(Passes passes, std::string_view name) {
  if (name != "all" && std::ranges::find(pass_names, name) == pass_names.end()) {
    throw Error(fmt::format("COSTATE_DISABLE names '{}', which is no pass; the names are all, {}",
                            name, fmt::join(pass_names, ", ")));
  }
  for (std::size_t k = 0; k < pass_names.size(); ++k) {
    if (name == "all" || name == pass_names[k]) passes = passes.without(static_cast<Pass>(k));
  }
  return passes;
}

void write_dump(const std::string& path, std::string_view text) {
  std::FILE* file = std::fopen(path.c_str(), "w");
  bool is_written =
      file != nullptr && std::fwrite(text.data(), 1, text.size(), file) == text.size();
  if (file != nullptr && std::fclose(file) != 0) is_written = false;
  if (!is_written)
    throw Error(fmt::format("COSTATE_DUMP: cannot write {}: {}", path, std::strerror(errno)));
}

/// The files are numbered by the compilation, and within that by the stage.
PlanOptions::Dump dump_into(std::string_view folder) {
  static std::atomic<unsigned> compilations = 0;
  return [prefix = fmt::format("{}/{:04}", folder, ++compilations), stages = 0](
             std::string_view stage, std::string_view text) mutable {
    write_dump(fmt::format("{}-{}-{}.txt", prefix, ++stages, stage), text);
  };
}

}  // namespace

Passes without_disabled(Passes passes) {
  for (std::string_view rest = environment_variable("COSTATE_DISABLE"); !rest.empty();) {
    const std::string_view name = rest.substr(0, rest.find_first_of(", "));
    if (!name.empty()) passes = without_named(passes, name);
    rest.remove_prefix(std::min(name.size() + 1, rest.size()));
  }
  return passes;
}

void apply_environment(PlanOptions& options) {
  options.passes = without_disabled(options.passes);
  if (const std::string_view verify = environment_variable("COSTATE_VERIFY"); !verify.empty()) {
    if (verify != "0" && verify != "1")
      throw Error(fmt::format("COSTATE_VERIFY must be 0 or 1, not '{}'", verify));
    options.verifies = verify == "1";
  }
  if (const std::string_view folder = environment_variable("COSTATE_DUMP"); !folder.empty())
    options.dump = dump_into(folder);
}

}  // namespace costate::detail
