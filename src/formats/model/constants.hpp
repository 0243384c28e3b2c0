#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "costate/formats/model.hpp"

namespace costate::detail::language {

/// The values of a model file's constants.
[[nodiscard]] std::map<std::string, double> read_constants(const std::filesystem::path& path,
                                                           const ModelOptions& options);

}  // namespace costate::detail::language
