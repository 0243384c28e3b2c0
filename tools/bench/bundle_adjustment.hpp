#pragma once

// The bundle-adjustment problem of ADBench (Šrajer, Kukelova and Fitzgibbon, 2018), as calls of one
// tape.

#include <algorithm>
#include <array>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <span>
#include <vector>

#include "costate/steps/subroutine.hpp"
#include "costate/tape/record.hpp"

namespace costate::problems {

/// Every camera, point and observation starts from the one sample in the file.
class BundleAdjustment {
 public:
  static constexpr std::size_t camera_size = 11;  // rotation, centre, focus, offset, distortion
  static constexpr std::size_t point_size = 3;

  std::size_t cameras = 0;
  std::size_t points = 0;
  std::size_t observations = 0;

  explicit BundleAdjustment(const std::filesystem::path& path) {
    std::ifstream file(path);
    file >> cameras >> points >> observations;
    for (double& value : sample_) file >> value;
    file >> feature_[0] >> feature_[1];
    if (!file) throw Error("cannot read the bundle-adjustment problem " + path.string());
  }

  /// Where the unknowns of an observation stand among the inputs.
  [[nodiscard]] std::size_t first_of_camera(std::size_t observation) const {
    return observation % cameras * camera_size;
  }
  [[nodiscard]] std::size_t first_of_point(std::size_t observation) const {
    return cameras * camera_size + observation % points * point_size;
  }
  [[nodiscard]] std::size_t weight_of(std::size_t observation) const {
    return cameras * camera_size + points * point_size + observation;
  }

  /// The outputs are the two errors of each observation, and then the error of each weight.
  [[nodiscard]] Tape tape() const {
    const Subroutine reproject(record(sample_, feature_, reprojection_error), "reproject");
    return record(start(), [&](std::span<const Var> u) {
      std::vector<Var> errors(3 * observations);
      std::array<Var, sample_size> local;
      for (std::size_t i = 0; i < observations; ++i) {
        std::copy_n(&u[first_of_camera(i)], camera_size, local.data());
        std::copy_n(&u[first_of_point(i)], point_size, &local[camera_size]);
        const Var weight = local.back() = u[weight_of(i)];
        std::ranges::copy(reproject(local), &errors[2 * i]);
        errors[2 * observations + i] = 1 - weight * weight;
      }
      return errors;
    });
  }

 private:
  static constexpr std::size_t sample_size = camera_size + point_size + 1;
  using Vector = std::array<Var, 3>;

  /// Rodrigues' formula, and its first-order form where the angle is 0.
  static Vector rotate(std::span<const Var> r, const Vector& y) {
    const Var angle = sqrt(r[0] * r[0] + r[1] * r[1] + r[2] * r[2]);
    const Var along =
        (r[0] * y[0] + r[1] * y[1] + r[2] * y[2]) * (1 - cos(angle)) / (angle * angle);
    Vector turned;
    for (std::size_t k = 0; k < 3; ++k) {
      const Var across = r[(k + 1) % 3] * y[(k + 2) % 3] - r[(k + 2) % 3] * y[(k + 1) % 3];
      turned[k] = select(angle == 0, y[k] + across,
                         y[k] * cos(angle) + across * (sin(angle) / angle) + r[k] * along);
    }
    return turned;
  }

  static std::array<Var, 2> reprojection_error(std::span<const Var> u,
                                               std::span<const Var> feature) {
    const std::span<const Var> point = u.subspan(camera_size, point_size);
    const Vector seen = rotate(u.first(3), {point[0] - u[3], point[1] - u[4], point[2] - u[5]});
    const Var x = seen[0] / seen[2];
    const Var y = seen[1] / seen[2];
    const Var s = x * x + y * y;
    const Var zoom = u[6] * (1 + u[9] * s + u[10] * s * s);
    return {u.back() * (zoom * x + u[7] - feature[0]), u.back() * (zoom * y + u[8] - feature[1])};
  }

  [[nodiscard]] std::vector<double> start() const {
    std::vector<double> u;
    const auto repeat = [&](std::span<const double> values, std::size_t times) {
      while (times-- > 0) u.insert(u.end(), values.begin(), values.end());
    };
    repeat(std::span(sample_).first(camera_size), cameras);
    repeat(std::span(sample_).subspan(camera_size, point_size), points);
    repeat(std::span(sample_).last(1), observations);
    return u;
  }

  std::array<double, sample_size> sample_{};  // a camera, a point and a weight
  std::array<double, 2> feature_{};
};

}  // namespace costate::problems
