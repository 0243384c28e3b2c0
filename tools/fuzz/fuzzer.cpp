// The entry point of libFuzzer. It is compiled once for each reader.

#include <cstdint>

#include "fuzz/exercise.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): the name is libFuzzer's
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  costate::fuzz::COSTATE_EXERCISE({reinterpret_cast<const char*>(data), size});
  return 0;
}
