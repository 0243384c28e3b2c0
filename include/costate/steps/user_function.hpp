#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "costate/tape/var.hpp"
#include "costate/vector_view.hpp"

namespace costate {

namespace detail {
class Block;
}

/// A function on plain numbers, from n inputs to m outputs, with its derivatives.
struct UserDefinition {
  /// Fills `result`, which starts as zeros. It must depend on `inputs` alone, and be safe to call
  /// from as many threads as run the tape.
  using Callback = std::function<void(std::span<const double> inputs, std::span<double> result)>;

  std::string name = "user";
  std::size_t input_count = 1;
  std::size_t output_count = 1;
  Callback value = {};
  /// dy_i/du_j at [i n + j].
  Callback jacobian = {};
  /// d²y_i/du_j du_k at [(i n + j) n + k], both triangles. Without it, asking for a second
  /// derivative is an `Error`.
  Callback hessians = {};
};

/// Code that cannot be recorded, as one step. A tape that calls it cannot be saved or exported.
class UserFunction {
 public:
  explicit UserFunction(UserDefinition definition);
  // Never moved from, so that every UserFunction is a valid one.
  UserFunction(const UserFunction&) = default;
  UserFunction& operator=(const UserFunction&) = default;
  ~UserFunction() = default;

  /// Records one call and returns the outputs.
  std::vector<Var> operator()(View<const Var> inputs) const;

 private:
  std::shared_ptr<const detail::Block> block_;
};

}  // namespace costate
