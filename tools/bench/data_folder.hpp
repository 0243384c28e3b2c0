#pragma once

#include <cstdlib>
#include <filesystem>

namespace costate::bench {

/// Where the public data sets are, if they are anywhere.
inline std::filesystem::path data_folder() {
  const char* folder = std::getenv("COSTATE_DATA_DIR");
  return folder != nullptr ? folder : "../shared/data";
}

}  // namespace costate::bench
