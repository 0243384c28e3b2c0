#pragma once

// Every file that the library reads or writes goes through here.

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace costate::detail {

/// The bytes of a file. One that is longer than `limit` is an `Error`, and is not read to its end.
[[nodiscard]] std::string read_file(const std::filesystem::path& path, std::size_t limit);

/// Replaces the file at one stroke: after a failure or an interruption it is as it was. A link is
/// followed. A file that a new one cannot stand in for, with its owner, links and attributes, is
/// overwritten in place. A device, a pipe or an open descriptor is written to where it stands.
void write_file(const std::filesystem::path& path, std::string_view contents);

}  // namespace costate::detail
