// What keeps the compiler right, and what tracks down a wrong result.

#include <doctest/doctest.h>

#include <cmath>
#include <cstdlib>
#include <limits>

#include "costate/derive/derive.hpp"
#include "costate/derive/sweep.hpp"
#include "costate/tape/record.hpp"
#include "exec/loops/plan.hpp"
#include "exec/targets.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/evaluate.hpp"
#include "support/random_program.hpp"
#include "support/scratch.hpp"
#include "tape/index_set.hpp"

namespace costate::testing {
namespace {

/// Sets a variable of the environment while it lives.
class Setting {
 public:
  Setting(const char* name, const std::string& value) : name_(name) {
    if (const char* before = std::getenv(name)) before_ = before;
    setenv(name, value.c_str(), 1);
  }
  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;
  ~Setting() { setenv(name_, before_.c_str(), 1); }

 private:
  const char* name_;
  std::string before_;
};

/// A recurrence whose states are gathered together with inputs, twice. At a distance of 22024 the
/// places of the two vectors are different, but have the same weighted sum.
template <class T>
std::vector<T> two_gathers(std::span<const T> x, std::size_t width) {
  using std::exp, std::sin;
  std::vector<T> states{x[0]};
  for (int k = 0; k < 23000; ++k) states.push_back(states.back() * x[1] + x[2]);
  std::vector<T> one{states[100], x[24121]};
  std::vector<T> other{states[100 + 22024], x[100]};
  for (std::size_t k = 2; k < width; ++k) other.push_back(one.emplace_back(x[30000 + 50 * k]));
  std::vector<T> y;
  y.reserve(2 * width + states.size());
  for (const T& w : one) y.push_back(sin(w));
  for (const T& w : other) y.push_back(exp(w));
  y.insert(y.end(), states.begin(), states.end());
  return y;
}

TEST_CASE("two gathers are not taken for one") {
  std::vector<double> x(31000);
  for (std::size_t k = 0; k < x.size(); ++k) x[k] = 1e-5 * static_cast<double>(k);
  x[1] = 0.99999;
  x[2] = 1e-4;
  for (const std::size_t width : {4, 8}) {
    const Tape tape = record(x, [&](std::span<const Var> u) { return two_gathers(u, width); });
    const std::vector<double> expected = two_gathers<double>(x, width);
    // The recurrence in closed form: 10 (1 - 0.99999^22124).
    CHECK(expected[width] == close_to(std::exp(10 * (1 - std::pow(0.99999, 22124))), 1e-9));
    for (const auto& backend : backends()) {
      CAPTURE(backend.name);
      CHECK(relative_difference(outputs_at(tape, x, backend.options), expected) < 1e-11);
    }
  }
}

std::vector<Tape> varied_tapes() {
  return {random_tape(3, 150), random_tape_with_loops(1), random_tape_with_loops(2),
          random_tape_with_loops(5), random_elimination(1)};
}

TEST_CASE("the plan is the same when all hashes collide") {
  const auto listings = [](const Tape& tape, std::uint32_t hash_bits) {
    const std::uint32_t usual = std::exchange(detail::hash_bits_in_use, hash_bits);
    std::string all;
    const auto keep = [&](std::string_view, std::string_view text) { all += text; };
    const bool is_planned =
        detail::recover_loops(adjoint(tape).data(),
                              {.target = detail::avx512_target, .verifies = true, .dump = keep})
            .has_value();
    detail::hash_bits_in_use = usual;
    REQUIRE(is_planned);
    return all;
  };
  for (const Tape& tape : varied_tapes()) {
    const bool is_same = listings(tape, 0) == listings(tape, detail::hash_bits_in_use);
    CHECK(is_same);
  }
}

TEST_CASE("each pass can be left out, and the verifier accepts what the others make") {
  const Setting verify("COSTATE_VERIFY", "1");
  std::vector<std::string> settings{"", "all", "fuse,reroll contract"};
  settings.insert(settings.end(), detail::pass_names.begin(), detail::pass_names.end());
  for (const Tape& tape : varied_tapes()) {
    const std::vector<double> expected = sweep(tape, tape.start()).gradient;
    const Tape backward = adjoint(tape);
    for (const std::string& setting : settings) {
      CAPTURE(setting);
      const Setting disable("COSTATE_DISABLE", setting);
      const std::vector<double> outputs = outputs_at(backward, tape.start(), {});
      CHECK(relative_difference(std::span(outputs).subspan(1), expected) < 1e-11);
    }
  }
}

TEST_CASE("with all passes left out, native code gives the interpreter's bits") {
  const Setting disable("COSTATE_DISABLE", "all");
  const Tape tape = adjoint(random_tape_with_loops(2));
  CHECK(outputs_at(tape, tape.start(), {}) == outputs_at(tape, tape.start()));
  CHECK(Function(tape).report().vector_share == 0);
}

TEST_CASE("the environment asks for a listing of each stage, and its mistakes are named") {
  if (!is_available({Backend::native})) return;
  const Tape tape = random_tape(1, 20);
  const Scratch scratch;
  {
    const Setting dump("COSTATE_DUMP", scratch.path(""));
    const Function function(tape);
  }
  std::vector<std::string> stages;
  for (const auto& file : std::filesystem::directory_iterator(scratch.path(""))) {
    stages.push_back(file.path().filename().string().substr(4));
    CHECK(file.file_size() > 0);
  }
  std::ranges::sort(stages);
  CHECK(stages == std::vector<std::string>{"-1-tape.txt", "-2-graph.txt", "-3-schedule.txt",
                                           "-4-layout.txt", "-5-plan.txt", "-6-assembly.txt"});

  const auto check_refusal = [&](const char* name, const std::string& value, const char* message) {
    const Setting setting(name, value);
    CHECK_THROWS_WITH_AS(Function{tape}, doctest::Contains(message), Error);
    CHECK(is_available({Backend::native}));
  };
  check_refusal("COSTATE_DISABLE", "fuse,fusion", "'fusion', which is no pass");
  check_refusal("COSTATE_VERIFY", "yes", "must be 0 or 1, not 'yes'");
  check_refusal("COSTATE_DUMP", scratch.path("absent"), "cannot write");
}

}  // namespace
}  // namespace costate::testing
