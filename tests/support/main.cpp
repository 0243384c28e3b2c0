#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <string_view>

#include "support/data.hpp"

std::filesystem::path costate::testing::data_folder() {
  const char* folder = std::getenv("COSTATE_DATA_DIR");
  return folder != nullptr ? folder : "../shared/data";
}

int main(int argc, char** argv) {
  constexpr int skipped = 77;  // CTest's SKIP_RETURN_CODE
  const bool wants_data = std::count(argv, argv + argc, std::string_view("--test-suite=data")) > 0;
  if (wants_data && !std::filesystem::is_directory(costate::testing::data_folder())) {
    std::cout << "skipped: no data sets in " << costate::testing::data_folder() << '\n';
    return skipped;
  }
  return doctest::Context(argc, argv).run();
}
