#include "support/random_program.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <random>

#include "costate/tape/math.hpp"
#include "costate/tape/record.hpp"

namespace costate::testing {
namespace {

using Statement = Var (*)(Var a, Var b, Var c);

Var bounded(Var x) { return x / (1 + x * x); }
Var positive(Var x) { return 0.5 + x * x; }

/// The cheap ones come first. All keep moderate values moderate.
const std::vector<Statement> statements{
    [](Var a, Var b, Var) { return 0.5 * (a + b); },
    [](Var a, Var b, Var c) { return 0.3 * a - 0.4 * b - c * 0.2; },
    [](Var a, Var b, Var) { return bounded(a * b); },
    [](Var a, Var b, Var c) { return bounded(-(a * b) - c); },
    [](Var a, Var b, Var c) { return bounded(a * b - c * a); },
    [](Var a, Var b, Var) { return -a / positive(b) * 0.5; },
    [](Var a, Var, Var) { return -a; },
    [](Var a, Var b, Var) { return sqrt(positive(a)) - abs(b + 0.01) * 0.5; },
    [](Var a, Var b, Var c) { return min(a, 0.9 * b + 0.01) * 0.5 + max(c, 0.1) * 0.5; },
    [](Var a, Var b, Var c) { return select(a < b + 0.013, c, -a); },
    [](Var a, Var b, Var c) { return select((a > 0.11 && b <= 0.52) || !(c >= -0.33), a, b); },
    [](Var a, Var b, Var) { return select(a > 0.21, sqrt(a), bounded(b)); },
    [](Var a, Var b, Var) { return 0.1 * floor(a + 0.123) + 0.1 * ceil(b + 0.321) + 0.5 * a; },
    [](Var a, Var b, Var) { return sin(a) * cos(a) + cos(b); },
    [](Var a, Var b, Var) { return exp(-a * a) - expm1(bounded(b)); },
    [](Var a, Var b, Var) { return log(positive(a)) - log1p(positive(b)); },
    [](Var a, Var b, Var) { return log2(positive(a)) * 0.3 + log10(positive(b)); },
    [](Var a, Var b, Var) { return tanh(a) + tan(bounded(b)); },
    [](Var a, Var b, Var c) { return asin(bounded(a)) + acos(bounded(b)) - atan(c); },
    [](Var a, Var b, Var) { return sinh(bounded(a)) - cosh(bounded(b)); },
    [](Var a, Var b, Var c) { return asinh(a) - acosh(1 + positive(b)) + atanh(bounded(c)); },
    [](Var a, Var b, Var) { return erf(a) - erfc(b); },
    [](Var a, Var b, Var c) {
      return 0.1 * (round(a + 0.123) + rint(b + 0.321) + trunc(c + 0.213)) + 0.5 * a;
    },
    [](Var a, Var b, Var) {
      return fmod(a + 0.013, positive(b)) - 0.5 * remainder(b + 0.017, positive(a));
    },
    [](Var a, Var b, Var c) {
      return copysign(a + 0.011, b + 0.019) * 0.5 + 0.2 * logsumexp({a, b, c});
    },
    [](Var a, Var b, Var) { return 0.3 * softplus(a) + log_normal_cdf(bounded(b)); },
    [](Var a, Var b, Var c) {
      return lgamma(2 + bounded(a)) + tgamma(2 + bounded(b)) - digamma(2 + bounded(c));
    },
    [](Var a, Var b, Var) { return cyl_bessel_j(1, a) + cyl_bessel_k(0, 1 + positive(b)); },
    [](Var a, Var b, Var) { return pow(positive(a), bounded(b)) - cbrt(positive(b)); },
    [](Var a, Var b, Var) { return pow(bounded(a), 3) + 0.2 * pow(positive(b), -2); },
    [](Var a, Var b, Var) { return 0.5 * hypot(a, positive(b)) - atan2(a, positive(b)); }};
constexpr std::size_t cheap_statement_count = 7;

class Dice {
 public:
  explicit Dice(std::uint32_t seed) : engine_(seed) {}

  std::size_t below(std::size_t limit) { return engine_() % limit; }
  double number() { return static_cast<double>(engine_()) / 0x1p30 - 2; }
  Statement statement() {
    return statements[below(below(2) == 0 ? cheap_statement_count : statements.size())];
  }

 private:
  std::mt19937 engine_;
};

using Array = std::vector<Var>;

class LoopWriter {
 public:
  LoopWriter(Dice& dice, std::span<const Var> inputs)
      : dice_(dice), arrays_{{inputs.begin(), inputs.end()}} {}

  void add_loop() {
    const Statement statement = dice_.statement();
    const std::array operands{reader(), reader(), reader()};
    const auto element = [&](std::size_t i) {
      return statement(operands[0](i), operands[1](i), operands[2](i));
    };
    Array result(dice_.below(3) == 0 ? arrays_.back().size() : 1 + dice_.below(70));
    const std::size_t n = result.size();
    switch (dice_.below(7)) {
      case 0:  // a sum for each row of a triangle
        for (std::size_t i = 0; i < n; ++i) {
          for (std::size_t j = 0; j < i; ++j) result[i] += 0.05 * element(j) * operands[0](i);
        }
        break;
      case 1:  // a scatter
        for (std::size_t i = 0; i < 20 * n; ++i) result[(i * i + i / 7) % n] -= 0.05 * element(i);
        break;
      case 2:  // a recurrence
        for (std::size_t i = 0; i < 10 * n; ++i) {
          result[i % n] =
              statement(0.5 * result[(i + n - 1) % n] + 0.2, operands[1](i), operands[2](i));
        }
        break;
      default:
        for (std::size_t i = 0; i < n; ++i) result[i] = element(i);
    }
    arrays_.push_back(result);
  }

  [[nodiscard]] const std::vector<Array>& arrays() const { return arrays_; }

 private:
  std::function<Var(std::size_t)> reader() {
    const Array from =
        arrays_[dice_.below(2) == 0 ? arrays_.size() - 1 : dice_.below(arrays_.size())];
    const std::size_t n = from.size();
    const std::size_t shift = dice_.below(2) * dice_.below(n);
    switch (dice_.below(8)) {
      case 0:
        return [=](std::size_t) { return from[shift]; };
      case 1:
        return [=](std::size_t i) { return from[(3 * i + shift) % n]; };
      case 2:
        return [=](std::size_t i) { return from[n - 1 - i % n]; };
      case 3:
        return [=](std::size_t i) { return from[(i * i * 7 + i / 3) % n]; };
      case 4:
        return [=](std::size_t i) { return Var(std::sin(static_cast<double>(i + shift) + 0.5)); };
      default:
        return [=](std::size_t i) { return from[(i + shift) % n]; };
    }
  }

  Dice& dice_;
  std::vector<Array> arrays_;
};

class Elimination {
 public:
  explicit Elimination(std::uint32_t seed) : dice_(seed) {}

  [[nodiscard]] std::size_t entry_count() const { return n_ * n_; }

  Array factorize(std::span<const Var> matrix) {
    Array factor(matrix.begin(), matrix.end());
    for (std::size_t place = 0; place < entry_count(); ++place) {
      const std::size_t i = is_by_rows_ ? place / n_ : place % n_;
      const std::size_t j = is_by_rows_ ? place % n_ : place / n_;
      if (j <= i || !is_symmetric_) eliminate(factor, i, j);
    }
    return factor;
  }

 private:
  void eliminate(Array& factor, std::size_t i, std::size_t j) {
    Var& entry = factor[i * n_ + j];
    for (std::size_t k = std::max({i, j, band_}) - band_; k < std::min(i, j); ++k) {
      if (dice_.below(16) < holes_in_16_) continue;
      const Var left = factor[i * n_ + k];
      const Var above = factor[is_symmetric_ ? j * n_ + k : k * n_ + j];
      entry -= is_product_ ? left * above : 0.02 * term_(left, above, left);
    }
    if (i == j) entry = 20 + bounded(entry);
    if (i > j) entry /= factor[j * n_ + j];
  }

  Dice dice_;
  std::size_t n_ = 20 + dice_.below(20);
  std::size_t band_ = dice_.below(2) == 0 ? n_ : 18;
  std::size_t holes_in_16_ = dice_.below(2) == 0 ? 0 : dice_.below(6);
  bool is_symmetric_ = dice_.below(2) == 0;
  bool is_by_rows_ = dice_.below(2) == 0;
  Statement term_ = statements[dice_.below(cheap_statement_count)];
  bool is_product_ = dice_.below(3) > 0;
};

/// Output k sums every `count`-th value, so that all of them matter.
Array interleaved_sums(const Array& values, std::size_t count) {
  Array sums(count);
  for (std::size_t k = 0; k < values.size(); ++k) sums[k % count] += values[k];
  return sums;
}

}  // namespace

Tape random_tape(std::uint32_t seed, std::size_t step_count, std::size_t output_count) {
  Dice dice(seed);
  return record(random_point(seed, 1 + dice.below(6)), [&](std::span<const Var> inputs) {
    Array values(inputs.begin(), inputs.end());
    const auto operand = [&] {
      return dice.below(8) == 0 ? Var(dice.number()) : values[dice.below(values.size())];
    };
    for (std::size_t k = 0; k < step_count; ++k) {
      const std::array operands{operand(), operand(), operand()};
      values.push_back(dice.statement()(operands[0], operands[1], operands[2]));
    }
    return interleaved_sums(values, output_count);
  });
}

Tape random_tape_with_loops(std::uint32_t seed, std::size_t output_count) {
  Dice dice(seed);
  return record(random_point(seed, 1 + dice.below(90)), [&](std::span<const Var> inputs) {
    LoopWriter writer(dice, inputs);
    for (std::size_t k = 2 + dice.below(7); k > 0; --k) writer.add_loop();
    Array values = writer.arrays().back();
    for (const Var value : writer.arrays()[dice.below(writer.arrays().size())])
      values.push_back(value * value);
    return interleaved_sums(values, output_count);
  });
}

Tape random_elimination(std::uint32_t seed) {
  Elimination elimination(seed);
  return record(random_point(seed, elimination.entry_count()), [&](std::span<const Var> inputs) {
    Array factor = elimination.factorize(inputs);
    for (Var& entry : factor) entry *= entry;
    return interleaved_sums(factor, 1);
  });
}

std::vector<double> random_point(std::uint32_t seed, std::size_t size) {
  Dice dice(~seed);
  std::vector<double> point(size);
  std::ranges::generate(point, [&] { return dice.number(); });
  return point;
}

double relative_difference(std::span<const double> actual, std::span<const double> expected) {
  if (actual.size() != expected.size()) return std::numeric_limits<double>::infinity();
  double difference = 0;
  double scale = 1;
  for (std::size_t k = 0; k < actual.size(); ++k) {
    if (!std::isfinite(actual[k] - expected[k])) return std::numeric_limits<double>::infinity();
    difference = std::max(difference, std::abs(actual[k] - expected[k]));
    scale = std::max(scale, std::abs(expected[k]));
  }
  return difference / scale;
}

}  // namespace costate::testing
