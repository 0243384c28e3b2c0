#pragma once

// No gradient is timed before it has been checked.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bench/workloads/catalogue.hpp"
#include "bench/workloads/plain.hpp"
#include "costate/core.hpp"

namespace costate::bench {

struct TimedWorkload {
  std::vector<double> point;
  std::function<Var(std::span<const Var>)> recorded;
  PlainFunction plain;
  PlainFunction fast_math;
};

/// Checks the value against the plain function's, and the gradient against the sweep of the tape,
/// which is itself checked against a difference of the plain function.
class GradientReferee {
 public:
  GradientReferee(const TimedWorkload& workload, const Tape& tape)
      : point_(workload.point),
        value_(workload.plain(point_.data())),
        gradient_(sweep(tape, point_).gradient) {
    const auto steepest =
        std::ranges::max_element(gradient_, {}, [](double x) { return std::abs(x); });
    scale_ = std::abs(*steepest);
    std::vector<double> moved = point_;
    double& coordinate = moved[steepest - gradient_.begin()];
    const double step = 1e-7 * std::max(std::abs(coordinate), 1e-2);
    coordinate += step;
    const double above = workload.plain(moved.data());
    coordinate -= 2 * step;
    require("the sweep", (above - workload.plain(moved.data())) / (2 * step), *steepest,
            1e-3 * scale_);
  }

  void check_value(const std::string& who, double value) const {
    require(who, value, value_, 1e-9 * std::abs(value_));
  }

  void check(const std::string& who, const workloads::PeerGradient& candidate) const {
    std::vector<double> gradient(point_.size());
    check_value(who, candidate(point_.data(), gradient.data()));
    for (std::size_t i = 0; i < gradient.size(); ++i)
      require(who, gradient[i], gradient_[i], 1e-9 * scale_);
  }

 private:
  static void require(const std::string& who, double actual, double expected, double tolerance) {
    if (std::abs(actual - expected) <= tolerance) return;
    throw Error(fmt::format("{} gives {} where {} is right", who, actual, expected));
  }

  std::vector<double> point_;
  double value_;
  std::vector<double> gradient_;
  double scale_ = 0;
};

inline workloads::PeerGradient as_candidate(const Gradient& gradient) {
  return [gradient, n = gradient.input_count()](const double* point, double* result) {
    return gradient({point, n}, {result, n});
  };
}

}  // namespace costate::bench
