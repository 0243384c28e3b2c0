#include "tape/available_memory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <initializer_list>
#include <limits>
#include <string_view>

namespace costate::detail {
namespace {

constexpr std::size_t megabyte = 1'000'000;
/// Filling less takes hardly longer than asking the system.
constexpr std::size_t smallest_checked = 16 * megabyte;
/// What is kept free for the allocations that are not checked.
constexpr std::size_t memory_kept_free = 32 * megabyte;

std::optional<std::size_t> number_in(const std::string& path) {
  std::size_t number = 0;
  return std::ifstream(path) >> number ? std::optional(number) : std::nullopt;
}

/// Adds up the numbers on the lines that start with those names. Nothing, if the first is missing.
std::optional<std::size_t> sum_of_entries(const std::string& path,
                                          std::initializer_list<std::string_view> names) {
  std::ifstream file(path);
  std::size_t sum = 0;
  bool has_first = false;
  std::string name;
  for (std::size_t number = 0; file >> name >> number;) {
    if (std::ranges::find(names, name) != names.end()) sum += number;
    has_first = has_first || name == *names.begin();
    file.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
  }
  return has_first ? std::optional(sum) : std::nullopt;
}

/// Cached files count as used, but give way.
std::optional<std::size_t> room_in_group(const std::string& folder, bool is_version_2) {
  const auto limit = number_in(folder + (is_version_2 ? "/memory.max" : "/memory.limit_in_bytes"));
  if (!limit) return std::nullopt;
  const auto used =
      number_in(folder + (is_version_2 ? "/memory.current" : "/memory.usage_in_bytes"));
  const std::string statistics = folder + "/memory.stat";
  const auto cached =
      is_version_2 ? sum_of_entries(statistics, {"inactive_file", "active_file"})
                   : sum_of_entries(statistics, {"total_inactive_file", "total_active_file"});
  const std::size_t held = used.value_or(0) - std::min(used.value_or(0), cached.value_or(0));
  return *limit - std::min(*limit, held);
}

}  // namespace

std::optional<std::size_t> available_memory(const std::string& root) {
  constexpr std::size_t kibibyte = 1024;
  std::optional<std::size_t> least =
      sum_of_entries(root + "/proc/meminfo", {"MemAvailable:", "SwapFree:"});
  if (least) *least *= kibibyte;

  // Each line is NUMBER:CONTROLLERS:PATH, and version 2 names no controllers.
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    if (!controllers.empty() && controllers != "memory") continue;
    // The limits of the groups above hold too. In a container, only the topmost may be visible.
    for (path += '/'; path.starts_with('/');) {
      path.resize(path.rfind('/'));
      const auto room = room_in_group(fmt::format("{}/sys/fs/cgroup/{}{}", root, controllers, path),
                                      controllers.empty());
      if (room && (!least || *room < *least)) least = room;
    }
  }
  return least;
}

void require_memory(std::size_t bytes) {
  std::optional<std::size_t> available = pretended_available_memory;
  if (!available && bytes >= smallest_checked) {
    available = available_memory();
    if (available) *available -= std::min(*available, memory_kept_free);
  }
  if (!available || bytes <= *available) return;
  throw OutOfMemory(fmt::format(
      "this tape is too large for the memory: it needs a further {} MB, and {} MB are available; "
      "record a repeated part once and call it, or use a Horizon",
      (bytes + megabyte - 1) / megabyte, *available / megabyte));
}

}  // namespace costate::detail
