// A quick, seeded stand-in for the fuzzers of tools/fuzz: a damaged file is either refused with an
// `Error` or read into something that works.

#include <random>

#include "formats/reading.hpp"
#include "fuzz/exercise.hpp"

namespace costate::testing {
namespace {

std::string mutated(std::string bytes, std::mt19937& random) {
  const auto place = [&] { return random() % bytes.size(); };
  const std::size_t at = place();
  const std::size_t length = 1 + random() % 6;
  switch (random() % 4) {
    case 0:
      return bytes.erase(at, length);
    case 1:
      return bytes.insert(at, bytes.substr(place(), length));
    case 2:
      bytes[at] = bytes[place()];
      return bytes;
    default:
      bytes[at] = static_cast<char>(random());
      return bytes;
  }
}

void check_mutations(const char* sample, bool (*exercise)(std::string_view)) {
  constexpr int trials = 400;
  const std::string original = contents_of(sample);
  REQUIRE(exercise(original));
  std::mt19937 random(1);
  int accepted = 0;
  for (int trial = 0; trial < trials; ++trial) {
    CAPTURE(trial);
    CHECK_NOTHROW(accepted += exercise(mutated(original, random)) ? 1 : 0);
  }
  // Both outcomes must be met, or the test says little.
  CHECK(accepted > 10);
  CHECK(accepted < trials - 10);
}

TEST_CASE("damaged static models") {
  check_mutations("examples/models/hs071.model", fuzz::exercise_model);
}
TEST_CASE("damaged control models") {
  check_mutations("examples/models/brachistochrone.model", fuzz::exercise_model);
}
TEST_CASE("damaged .nl files") {
  check_mutations("tests/formats/samples/small.nl", fuzz::exercise_nl);
}
TEST_CASE("damaged binary .nl files") {
  check_mutations("tests/formats/samples/small_binary.nl", fuzz::exercise_nl);
}
TEST_CASE("damaged tapes") {
  check_mutations("tests/formats/samples/version1.tape", fuzz::exercise_tape);
}

}  // namespace
}  // namespace costate::testing
