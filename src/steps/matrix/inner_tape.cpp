#include "steps/matrix/inner_tape.hpp"

#include <algorithm>
#include <utility>

namespace costate::detail::matrix {

InnerTape::InnerTape(std::span<const Var> values, Mask varies, const Function& function,
                     RecordingMode mode)
    : varies_(std::move(varies)),
      inputs_(to_inputs(values)),
      tape_(record(values, function, mode)) {}

std::vector<Var> InnerTape::to_all(std::span<const Var> chosen) const {
  std::vector<Var> all(varies_.size());
  for (std::size_t k = 0, next = 0; k < all.size(); ++k) {
    if (varies_[k] != 0) all[k] = chosen[next++];
  }
  return all;
}

Tape InnerTape::record(std::span<const Var> values, const Function& function,
                       RecordingMode mode) const {
  std::vector<double> start(inputs_.size());
  std::ranges::transform(inputs_, start.begin(), &Var::value);
  Recorder recorder(start, {}, mode);
  std::vector<Var> arguments = to_all(recorder.inputs());
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (varies_[k] == 0) arguments[k] = values[k];
  }
  recorder.add_outputs(function(arguments));
  return recorder.finish();
}

}  // namespace costate::detail::matrix
