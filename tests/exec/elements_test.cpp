// Sums of like elements, which a Gradient differentiates once and runs an element to a lane.

#include <doctest/doctest.h>

#include <cmath>
#include <limits>
#include <random>

#include "costate/core.hpp"
#include "derive/adjoint.hpp"
#include "derive/simplify.hpp"
#include "exec/elements/element_sum.hpp"
#include "exec/elements/outline.hpp"
#include "exec/loops/plan.hpp"
#include "exec/lower.hpp"
#include "exec/targets.hpp"
#include "support/backends.hpp"
#include "support/close.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

using Values = std::span<const Var>;

/// A seeded loop over records, in the many ways that one can be written.
class RandomSum {
 public:
  static constexpr std::size_t size = 400;

  explicit RandomSum(std::uint32_t seed) : seed_(seed), random_(seed) {}

  Var operator()(Values u, Values parameters) {
    std::vector<Var> computed(size);
    for (std::size_t k = 0; k < size; ++k) computed[k] = sin(u[k]);
    const std::array<Values, 4> arrays{u, u, computed, parameters};
    Var total = loop(arrays);
    if (pick(3) == 0) total = total * total - 0.5 * loop(arrays);
    return pick(3) == 0 ? sqrt(total * total + 1) + u[pick(size)] : total;
  }

 private:
  /// Where a trip finds its record: by a stride in rows of some length, or anywhere.
  struct Walk {
    Values array;
    std::vector<std::size_t> fields;
    std::size_t first, stride, row, row_stride;
    bool is_random, descends;
  };

  std::size_t pick(std::size_t count) { return random_() % count; }

  Walk random_walk(std::span<const Values> arrays, std::size_t row) {
    constexpr std::array<std::size_t, 10> strides{0, 0, 1, 1, 1, 2, 3, 4, 6, 7};
    Walk walk{.array = arrays[pick(arrays.size())],
              .first = pick(size),
              .stride = strides[pick(strides.size())],
              .row = row,
              .row_stride = pick(2) * pick(30),
              .is_random = pick(4) == 0,
              .descends = pick(4) == 0};
    for (std::size_t count = 1 + pick(5), field = 0; count-- > 0; field += pick(4) == 0 ? 11 : 1)
      walk.fields.push_back(field);
    return walk;
  }

  std::vector<Var> records_of(std::span<const Walk> walks, std::size_t trip) {
    constexpr std::size_t room = size - 45;
    std::vector<Var> values;
    for (const Walk& walk : walks) {
      const std::size_t regular =
          walk.first + trip % walk.row * walk.stride + trip / walk.row * walk.row_stride;
      const std::size_t start = walk.is_random ? pick(room) : regular % room;
      for (const std::size_t field : walk.fields)
        values.push_back(walk.array[(walk.descends ? room - start : start) + field]);
    }
    return values;
  }

  /// The same statements on each trip, but for its data and its branches.
  Var statement(std::mt19937& code, Values values) {
    const Var a = values[values.size() - 1 - code() % 2 % values.size()];
    const Var b = values[code() % values.size()];
    switch (code() % 12) {
      case 0:
        return a / (2 + b * b);
      case 1:
        return sqrt(1 + a * a) - b;
      case 2:
        return tanh(a) * b;
      case 3:
        return max(a, 0.3 * b);
      case 4:
        return (static_cast<double>(pick(3)) - 1) * a + b;
      case 5:
        return pow(sin(a), 3) + 0.01 * static_cast<double>(pick(100));
      case 6:
        return has_branches_ && a > 0.2 ? a * b : -b;
      case 7:
        return select(a < b, exp(-a * a), b);
      default:
        return 0.5 * a * b - a;
    }
  }

  Var loop(std::span<const Values> arrays) {
    const std::size_t row = pick(2) == 0 ? 1000 : 3 + pick(25);
    std::vector<Walk> walks(1 + pick(3));
    for (Walk& walk : walks) walk = random_walk(arrays, row);
    has_branches_ = pick(3) == 0;
    const std::size_t statements = 2 + pick(8);
    const std::size_t terms = 1 + pick(2) * pick(3);
    Var sum = pick(2) == 0 ? Var(0) : arrays[0][0];
    for (std::size_t trip = 0, trips = 40 + pick(300); trip < trips; ++trip) {
      std::mt19937 code(seed_);
      std::vector<Var> values = records_of(walks, trip);
      for (std::size_t term = 0; term < terms; ++term) {
        for (std::size_t k = 0; k < statements; ++k) values.push_back(statement(code, values));
        sum = code() % 3 == 0 ? sum - values.back() : values.back() + sum;
        if (code() % 2 == 0) values.resize(values.size() - statements);
      }
    }
    return sum;
  }

  std::uint32_t seed_;
  std::mt19937 random_;
  bool has_branches_ = false;
};

Tape random_sum(std::uint32_t seed) {
  return record(random_point(seed, RandomSum::size), random_point(seed + 1, RandomSum::size),
                [&](Values u, Values parameters) { return RandomSum(seed)(u, parameters); });
}

/// Null, if the tape has no sum of elements.
std::shared_ptr<const detail::ElementSum> first_sum_of(const Tape& tape) {
  const auto outlined = detail::outline_sums(tape.data(), detail::most_lanes);
  return outlined ? std::dynamic_pointer_cast<const detail::ElementSum>(outlined->blocks.at(0))
                  : nullptr;
}

void check_against_sweep(const Tape& tape, std::span<const double> point) {
  const Sweep expected = sweep(tape, point);
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    const Gradient gradient(tape, backend.options);
    std::vector<double> g(point.size());
    for (int run = 0; run < 2; ++run) {  // Nothing may be left over from the first.
      CHECK(gradient(point, g) == close_to(expected.outputs[0], 1e-11, 1));
      CHECK(relative_difference(g, expected.gradient) < 1e-11);
    }
  }
}

TEST_CASE("random sums of elements have the gradient of the sweep") {
  int outlined = 0;
  for (std::uint32_t seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    const Tape tape = random_sum(seed);
    outlined += first_sum_of(tape) ? 1 : 0;
    check_against_sweep(tape, tape.start());
  }
  CHECK(outlined >= 30);
}

TEST_CASE("the loops of elements are right for every target") {
  int planned = 0;
  for (std::uint32_t seed = 40; seed < 52; ++seed) {
    CAPTURE(seed);
    const Tape tape = random_sum(seed);
    for (const detail::Target& target :
         {detail::neon_target, detail::avx2_target, detail::avx512_target}) {
      const auto outlined = detail::outline_sums(tape.data(), target.lanes);
      if (!outlined) continue;
      detail::TapeData backward = detail::adjoint_of_simple(detail::simplify(*outlined));
      const detail::Lowered lowered = detail::lower(backward, {}, detail::Zeros::keep);
      planned += detail::recover_loops(lowered.tape, {.target = target, .verifies = true}) ? 1 : 0;
    }
  }
  CHECK(planned >= 27);
}

TEST_CASE("an element reads records and data, and its code is kept once") {
  const Tape tape = record(random_point(1, 300), [](Values u) {
    Var energy = 0;
    for (std::size_t edge = 0; edge < 500; ++edge) {
      const Values a = u.subspan(3 * (edge % 97)), b = u.subspan(3 * (edge * edge % 89));
      const double length = static_cast<double>(edge % 7 % 2);
      const Var stretch = hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2] + 9) - length;
      energy += u[299] * stretch * stretch;
    }
    return energy;
  });
  const auto sum = first_sum_of(tape);
  REQUIRE(sum);
  const auto& [body, table] = sum->kinds().back();
  CHECK(table->count == 500);
  CHECK(body.parameters.size() == 1);
  REQUIRE(table->records.size() == 3);
  for (const detail::Record& record : table->records) {
    CHECK(record.fields ==
          (record.is_invariant() ? std::vector<Index>{0} : std::vector<Index>{0, 1, 2}));
  }
  check_against_sweep(tape, random_point(2, 300));
}

TEST_CASE("the terms that one trip adds for x, y and z become one element") {
  const Tape tape = record(random_point(1, 300), [](Values u) {
    Var energy = 0;
    for (std::size_t edge = 0; edge < 200; ++edge) {
      for (std::size_t k = 0; k < 3; ++k)
        energy += cos(u[3 * (edge * edge % 97) + k] - u[3 * (edge * 13 % 100) + k]);
    }
    return energy;
  });
  const auto sum = first_sum_of(tape);
  REQUIRE(sum);
  const auto count = [](const detail::ElementKind& kind) { return kind.table->count; };
  const auto& table = *std::ranges::max_element(sum->kinds(), {}, count)->table;
  CHECK(table.count == 200);
  CHECK(table.records.at(0).fields.size() == 3);
}

TEST_CASE("a recurrence is no sum of elements") {
  CHECK_FALSE(first_sum_of(record(random_point(1, 500), [](Values u) {
    Var state = 0;
    Var loss = 0;
    for (const Var input : u) {
      state = tanh(0.9 * state + input);
      loss += state * state;
    }
    return loss;
  })));
}

TEST_CASE("a branch that changes inside an element is found, in whichever lane") {
  std::vector<double> point(101, 0.5);
  const Tape tape = record(point, [](Values u) {
    Var loss = 0;
    for (const Var x : u) loss += x < 1 ? 0.5 * x * x * x : x - 0.5;
    return loss;
  });
  REQUIRE(first_sum_of(tape));
  for (const auto& backend : backends()) {
    const Gradient gradient(tape, backend.options);
    std::vector<double> g(point.size());
    for (double& x : point) {
      x = 2;
      CHECK_THROWS_AS(gradient(point, g), BranchChanged);
      x = 0.5;
    }
    CHECK(gradient(point, g) == 101.0 / 16);
    CHECK(g == std::vector(101, 0.375));
  }
}

TEST_CASE("an element's zero times infinity is 0, and its NaN spoils only what it reads") {
  constexpr std::size_t size = 203;
  std::vector<double> point(size, 4);
  const Tape tape = record(point, [](Values u) {
    Var sum = 0;
    for (std::size_t i = 0; i + 1 < size; ++i) sum += 3 * sqrt(u[i]) * (u[i + 1] - 4) + u[i];
    return sum;
  });
  REQUIRE(first_sum_of(tape));
  for (const auto& backend : backends()) {
    CAPTURE(backend.name);
    const Gradient gradient(tape, backend.options);
    std::vector<double> g(size);
    point.assign(size, 4);
    point[0] = 0;
    CHECK(gradient(point, g) == 4 * (size - 2));
    CHECK(g[0] == 1);
    CHECK(g[1] == 1);
    CHECK(g[2] == 7);

    point[0] = 4;
    point[100] = -1;
    CHECK(std::isnan(gradient(point, g)));
    CHECK(std::ranges::count_if(g, [](double x) { return std::isnan(x); }) == 1);
    CHECK(std::isnan(g[101]));

    // Only idle lanes take the root of the last input.
    point[100] = 4;
    point.back() = -1;
    CHECK(gradient(point, g) == 4 * (size - 1) - 30);
    CHECK(g.back() == 6);
  }
}

TEST_CASE("the norm of zeros has the gradient 0, as it has step by step") {
  const std::vector<double> zeros(100);
  const Tape tape = record(zeros, [](Values u) {
    Var sum = 0;
    for (std::size_t i = 0; i + 1 < u.size(); ++i) sum += 3 * (u[i] - u[i + 1]) * (u[i] - u[i + 1]);
    return sqrt(sum);
  });
  REQUIRE(first_sum_of(tape));
  for (const auto& backend : backends()) {
    std::vector<double> g(zeros.size(), 1);
    CHECK(Gradient(tape, backend.options)(zeros, g) == 0);
    CHECK(g == zeros);
  }
}

TEST_CASE("elements follow new parameters") {
  const Tape tape = record(std::vector(2, 1.0), std::vector(64, 0.0), [](Values u, Values data) {
    Var loss = 0;
    for (const Var x : data) loss += (u[0] + u[1] * x) * (u[0] + u[1] * x);
    return loss;
  });
  REQUIRE(first_sum_of(tape));
  for (const auto& backend : backends()) {
    Gradient gradient(tape, backend.options);
    gradient.set_parameters(std::vector(64, 2.0));
    std::vector<double> g(2);
    CHECK(gradient(tape.start(), g) == 64 * 9);
    CHECK(g == std::vector<double>{64 * 6, 64 * 12});
  }
}

}  // namespace
}  // namespace costate::testing
