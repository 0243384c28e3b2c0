#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "costate/tape/tape.hpp"

namespace costate {

/// Saves every bit of the tape, with its names, start, parameters, guards and structured steps. The
/// file is replaced at one stroke or not at all. A tape that holds a `UserFunction` or a sum over
/// several machines is an `Error`.
void save_tape(const Tape& tape, const std::filesystem::path& path);

/// Loads what this or an earlier release saved. A damaged or invalid file is an `Error`.
[[nodiscard]] Tape load_tape(const std::filesystem::path& path);

/// The same two with the contents of the file in memory. Messages call it `origin`.
[[nodiscard]] std::string to_bytes(const Tape& tape);
[[nodiscard]] Tape parse_tape(std::string_view bytes, const std::string& origin = "saved tape");

}  // namespace costate
