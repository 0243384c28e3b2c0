// The ways in which large loops are rearranged and run.

#include <algorithm>
#include <array>
#include <numeric>

#include "loop_checks.hpp"

namespace costate::testing {
namespace {

TEST_CASE("long loops run in strips and in lanes, with the same bits on any number of threads") {
  constexpr std::size_t trips = 3001;
  const std::vector<double> data = loop_numbers(trips, 4);
  for (const int depth : {1, 12}) {
    const auto body = [&](Vars w, Vars pair, Var seen) {
      Var x = seen;
      for (int k = 0; k < depth; ++k) x = x * w[k % 2] + pair[k % 2] / (2 + x * x);
      return x;
    };
    const auto looped = [&](std::size_t threads, std::size_t stride) {
      return record(loop_numbers(4 + stride * (trips - 1)), [&](Vars u) {
        return loop::sum({trips, {.threads = threads}}, body, u.first(2),
                         loop::slices(u.subspan(2), 2, stride), loop::each(data));
      });
    };
    const Tape plain = record(loop_numbers(3 + trips), [&](Vars u) {
      Var total = 0;
      for (std::size_t t = 0; t < trips; ++t) total += body(u, u.subspan(2 + t), data[t]);
      return total;
    });
    check_loop_gradient(looped(1, 1), plain);
    CHECK(outputs_at(adjoint(looped(1, 0)), loop_numbers(4)) ==
          outputs_at(adjoint(looped(0, 0)), loop_numbers(4)));
    CHECK(outputs_at(looped(1, 1), loop_numbers(3 + trips), {.keep_order = true}) ==
          sweep(plain, plain.start()).outputs);
  }
}

TEST_CASE("the plain loops of a wide body become maps, and its arrays are not copied") {
  constexpr std::size_t n = 7000;
  const std::vector<double> weights = loop_numbers(n, 6);
  const auto trip = [&](Vars y, Vars x, Var h) {
    std::vector<Var> slope(n, x[0]);
    for (std::size_t i = 1; i < n; ++i) slope[i] = x[i] * y[i - 1] - weights[i] * y[i * 7 % n];
    std::vector<Var> next(n);
    for (std::size_t i = 0; i < n; ++i) {
      const Var both = slope[i] + slope[(i + 1) % n];
      next[i] = y[i] + h * both * both + 0.1 * sin(slope[i]);
    }
    if (h > 10) next[5] = 0;
    return next;
  };
  const auto ends = [](Vars y) { return y[0] * y[1] + y[n / 2] + y[n - 1]; };
  const Tape tape = record(loop_numbers(2 * n + 1), [&](Vars u) {
    return ends(loop::scan(2, u.first(n), trip, u.subspan(n, n), u.back()).state);
  });
  const Tape plain = record(tape.start(), [&](Vars u) {
    return ends(trip(trip(u.first(n), u.subspan(n), u.back()), u.subspan(n), u.back()));
  });
  CHECK(certify(tape).caveats.size() > 1);  // Those of the maps inside.
  check_loop_gradient(tape, plain);
  std::vector<double> beyond = loop_numbers(2 * n + 1);
  beyond.back() = 11;
  CHECK_THROWS_AS((void)outputs_at(tape, beyond), BranchChanged);
}

TEST_CASE("a wide stencil of several stages runs in tiles, with its data and its ends") {
  constexpr std::size_t n = 6001;
  const std::vector<double> speeds = loop_numbers(n, 7);
  const auto trip = [&](Vars y, Var h) {
    std::vector<Var> next(y.begin(), y.end());
    for (int stage = 0; stage < 3; ++stage) {
      const std::vector<Var> now = next;
      for (std::size_t i = 0; i < n; ++i) {
        next[i] = y[i] + h * speeds[i] * (now[(i + 1) % n] - now[(i + n - 1) % n]) * now[i];
      }
    }
    return next;
  };
  const auto ends = [](Vars y) { return y[0] * y[1] + y[n / 2] + y[n - 1]; };
  const Tape tape = record(loop_numbers(n + 1), [&](Vars u) {
    return ends(loop::scan(2, u.first(n), trip, u.back()).state);
  });
  const Tape plain = record(
      tape.start(), [&](Vars u) { return ends(trip(trip(u.first(n), u.back()), u.back())); });
  CHECK(outputs_at(tape, tape.start(), {.keep_order = true}) ==
        sweep(plain, plain.start()).outputs);
  check_loop_gradient(tape, plain);
}

TEST_CASE("long maps that feed each other, and the rows of a grid, run in tiles too") {
  constexpr std::size_t side = 100;
  constexpr std::size_t n = side * side;
  const std::vector<double> speeds = loop_numbers(n, 7);
  const auto flux = [](Var y, Var speed) { return speed * y * y; };
  const auto diffuse = [](Vars y, Vars f) {
    std::vector<Var> next(y.begin(), y.end());
    for (std::size_t k = side; k + side < n; ++k) {
      if (k % side > 0) next[k] += 0.1 * (f[k - 1] + f[k - side] + f[k + side] - 3 * f[k]);
    }
    return next;
  };
  const auto trip = [&](Vars y) {
    const std::vector<Var> once = loop::map(n, flux, loop::each(y), loop::each(speeds));
    return diffuse(y, loop::map(n, flux, loop::each(once), loop::each(y)));
  };
  const Tape tape =
      record(loop_numbers(n), [&](Vars u) { return loop::scan(2, u, trip).state[n / 2 + 7]; });
  const Tape plain = record(tape.start(), [&](Vars u) {
    std::vector<Var> y(u.begin(), u.end());
    std::vector<Var> f(n);
    for (int t = 0; t < 2; ++t) {
      for (std::size_t k = 0; k < n; ++k) f[k] = flux(flux(y[k], speeds[k]), y[k]);
      y = diffuse(y, f);
    }
    return y[n / 2 + 7];
  });
  const auto names_tiles = [](const std::string& text) { return text.find("'for.") != text.npos; };
  CHECK(std::ranges::any_of(certify(tape).caveats, names_tiles));
  check_loop_gradient(tape, plain);
}

TEST_CASE("a sum with many totals takes several trips in each lane") {
  constexpr std::size_t n = 512;
  const std::vector<double> data = loop_numbers(515 + 1, 4);
  const auto term = [](Vars w, auto x) {
    Var sum = 0;
    for (std::size_t k = 0; k < n; ++k) sum += w[k] * x[k % 2];
    return sum * sum;
  };
  const Tape tape = record(
      loop_numbers(n), [&](Vars u) { return loop::sum(515, term, u, loop::slices(data, 2, 1)); });
  check_loop_gradient(tape, record(tape.start(), [&](Vars u) {
                        Var total = 0;
                        for (std::size_t t = 0; t < 515; ++t) total += term(u, &data[t]);
                        return total;
                      }));
}

TEST_CASE("what all trips share is computed once") {
  const auto term = [](Var rate, Var x) { return exp(rate) * x; };
  const Tape tape = record(loop_numbers(101), [&](Vars u) {
    return loop::sum(100, term, u[0], loop::each(u.last(100)));
  });
  const Certificate certificate = certify(tape);
  CHECK(std::ranges::find(certificate.breakdown, Op::exp, &OperationCount::op)->in_value == 1);
  CHECK(outputs_at(tape, std::vector(101, 1.0))[0] == close_to(100 * std::exp(1.0), 1e-14));
}

TEST_CASE("a sum over samples of loops over large weights is turned inside out") {
  constexpr std::size_t units = 70;
  constexpr std::size_t width = 30;
  const auto unit = [](Vars row, Vars x) {
    return tanh(std::inner_product(row.begin(), row.end(), x.begin(), Var(0)) * exp(row[0]));
  };
  const auto spread = [](Vars row, Var y) { return std::array{row[0] * y, row[1] * row[2]}; };
  const auto sample = [&](Vars w, Vars x, Var own) {
    const std::vector<Var> hidden = loop::map(units, unit, loop::slices(w, width), x);
    const std::vector<Var> sums = loop::sum(units, spread, loop::slices(w, width), own * hidden[3]);
    return sums[0] * sums[1] + loop::sum(units, [](Var y) { return y * y; }, loop::each(hidden));
  };
  constexpr std::size_t samples = 131;  // No batch divides them.
  const std::vector<double> rows = loop_numbers(samples * width, 8);
  const Tape tape = record(loop_numbers(units * width + samples), [&](Vars u) {
    return loop::sum(samples, sample, u.first(units * width), loop::slices(rows, width),
                     loop::each(u.last(samples)));
  });
  const Tape plain = record(tape.start(), [&](Vars u) {
    Var total = 0;
    for (std::size_t t = 0; t < samples; ++t) {
      const std::vector<Var> x(&rows[t * width], &rows[t * width] + width);
      const Var seen = u[units * width + t] * unit(u.subspan(3 * width, width), x);
      std::array<Var, 2> sums;
      for (std::size_t k = 0; k < units; ++k) {
        const Vars row = u.subspan(k * width, width);
        sums = {sums[0] + spread(row, seen)[0], sums[1] + spread(row, seen)[1]};
        total += pow(unit(row, x), 2);
      }
      total += sums[0] * sums[1];
    }
    return total;
  });
  CHECK(call_count(tape) == 2);
  check_loop_gradient(tape, plain);
}

}  // namespace
}  // namespace costate::testing
