#pragma once

#include <Eigen/Core>

#include "costate/detail/matrix_steps.hpp"
#include "dense/matrix_view.hpp"

namespace costate::detail::matrix {

template <class Plain>
[[nodiscard]] dense::ConstView view_of(const Plain& a) {
  return dense::by_columns(a.data(), static_cast<std::size_t>(a.rows()),
                           static_cast<std::size_t>(a.cols()));
}

[[nodiscard]] inline dense::View writable_view_of(Eigen::MatrixXd& a) {
  return dense::by_columns(a.data(), static_cast<std::size_t>(a.rows()),
                           static_cast<std::size_t>(a.cols()));
}

[[nodiscard]] inline Eigen::MatrixXd matrix_of_size(std::size_t rows, std::size_t columns) {
  return Eigen::MatrixXd::Zero(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
}

[[nodiscard]] inline Eigen::MatrixXd numbers_of(const Dense& a) {
  Eigen::MatrixXd numbers = matrix_of_size(a.rows(), a.columns());
  const dense::View view = writable_view_of(numbers);
  for (std::size_t j = 0; j < a.columns(); ++j) {
    for (std::size_t i = 0; i < a.rows(); ++i) view(i, j) = a(i, j).value();
  }
  return numbers;
}

}  // namespace costate::detail::matrix
