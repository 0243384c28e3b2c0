#pragma once

#include <filesystem>
#include <string>

#include "costate/nlp/problem.hpp"

namespace costate {

/// Reads an AMPL .nl file, text or binary. Of several objectives it takes the first. Names come
/// from the .col and .row files beside it, or else are the file's own: v0, v1, ... and C0, C1, ...
[[nodiscard]] Problem read_nl(const std::filesystem::path& path);

/// The same from the contents of such a file. Messages call it `origin`.
[[nodiscard]] Problem parse_nl(std::string contents, const std::string& origin = "nl text");

}  // namespace costate
