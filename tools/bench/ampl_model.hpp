#pragma once

#include <cstddef>
#include <filesystem>
#include <span>

struct ASL;

namespace costate::bench {

/// A `.nl` file in the AMPL Solver Library, whose macros this keeps from all other code. The
/// library reuses its values while the point stays the same.
class AmplModel {
 public:
  /// The library has a lighter reader for those who need no Hessian.
  enum class Reader { first_order, second_order };

  AmplModel(const std::filesystem::path& path, Reader reader);
  AmplModel(const AmplModel&) = delete;
  AmplModel& operator=(const AmplModel&) = delete;
  ~AmplModel();

  [[nodiscard]] std::size_t jacobian_size() const;
  [[nodiscard]] std::size_t hessian_size() const { return hessian_size_; }

  /// The objective, then the constraints.
  void values(std::span<double> x, std::span<double> y);
  void gradient(std::span<double> x, std::span<double> entries);
  void jacobian(std::span<double> x, std::span<double> entries);
  /// One triangle, at the point of the last `values`. The weights are in the order of those.
  void hessian(std::span<double> weights, std::span<double> entries);

 private:
  ASL* model_;
  std::size_t hessian_size_ = 0;
};

}  // namespace costate::bench
