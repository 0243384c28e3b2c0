#include <numeric>

#include "costate/tape/tape.hpp"
#include "tape/checks.hpp"

namespace costate {

ConjugateSets::ConjugateSets(const Tape& tape)
    : step_count_(tape.step_count()), first_reader_(step_count_ + tape.input_count() + 1) {
  const auto for_each_edge = [&](auto visit) {
    for (Index j = 0; j < step_count_; ++j) {
      for (const Index step : tape.steps_read(j)) visit(step, j);
      for (const Index input : tape.inputs_read(j)) visit(step_count_ + input, j);
    }
  };
  for_each_edge([&](std::size_t node, Index) { ++first_reader_[node + 1]; });
  std::partial_sum(first_reader_.begin(), first_reader_.end(), first_reader_.begin());

  readers_.resize(first_reader_.back());
  std::vector<std::size_t> next = first_reader_;
  for_each_edge([&](std::size_t node, Index reader) { readers_[next[node]++] = reader; });
}

std::span<const Index> ConjugateSets::readers_of_step(std::size_t step) const {
  detail::check_index("step", step, step_count_);
  return readers(step);
}

std::span<const Index> ConjugateSets::readers_of_input(std::size_t input) const {
  detail::check_index("input", input, first_reader_.size() - 1 - step_count_);
  return readers(step_count_ + input);
}

std::span<const Index> ConjugateSets::readers(std::size_t node) const {
  return {readers_.data() + first_reader_[node], readers_.data() + first_reader_[node + 1]};
}

}  // namespace costate
