#pragma once

#include <filesystem>

namespace costate::testing {

/// The folder of public data sets. Only tests of the suite "data", in files named
/// `*_data_test.cpp`, may read it: they are skipped where it is missing.
std::filesystem::path data_folder();

}  // namespace costate::testing
