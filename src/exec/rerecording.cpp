#include "costate/exec/rerecording.hpp"

#include <algorithm>

#include "tape/checks.hpp"

namespace costate {

template <class Compiled>
std::invoke_result_t<Compiled, ConstVectorView, VectorView> Rerecording<Compiled>::operator()(
    ConstVectorView inputs, VectorView results) {
  if (options_.branches_kept == 0) throw Error("branches_kept is 0, but must be at least 1");
  // Each branch takes a turn at the front, and those that failed keep their order behind it.
  for (auto branch = branches_.begin(); branch != branches_.end(); ++branch) {
    std::iter_swap(branches_.begin(), branch);
    try {
      return branches_.front()(inputs, results);
    } catch (const BranchChanged&) {
      if (branch + 1 == branches_.end())
        std::rotate(branches_.begin(), branches_.begin() + 1, branches_.end());
    }
  }
  Compiled recorded(record_(inputs, parameters_), options_.compile);
  ++recording_count_;
  if (branches_.size() == options_.branches_kept) branches_.pop_back();
  branches_.insert(branches_.begin(), std::move(recorded));
  return branches_.front()(inputs, results);
}

template <class Compiled>
void Rerecording<Compiled>::set_parameters(ConstVectorView parameters) {
  detail::check_size("parameters", parameters.size(), parameters_.size());
  std::ranges::copy(parameters, parameters_.begin());
  for (Compiled& branch : branches_) branch.set_parameters(parameters);
}

template class Rerecording<Function>;
template class Rerecording<Gradient>;

}  // namespace costate
