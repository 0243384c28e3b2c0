#pragma once

#include <cstddef>
#include <vector>

#include "costate/exec/function.hpp"

namespace costate::detail {

/// A compiled derivative of `original` whose inputs come in three parts: the point, weights for the
/// outputs, and a direction. It need not take the last two.
class JoinedFunction {
 public:
  struct Takes {
    bool weights = false;
    bool direction = false;
  };

  JoinedFunction(const Tape& original, const Tape& derivative, Takes takes,
                 const CompileOptions& options);

  void operator()(ConstVectorView inputs, ConstVectorView weights, ConstVectorView direction,
                  VectorView outputs);
  void set_parameters(ConstVectorView parameters) { function_.set_parameters(parameters); }

 private:
  Function function_;
  std::size_t input_count_;
  std::size_t weight_count_;
  std::size_t direction_count_;
  std::vector<double> joined_;
};

}  // namespace costate::detail
