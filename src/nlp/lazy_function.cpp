#include "nlp/lazy_function.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace costate::detail {

LazyFunction::LazyFunction(std::function<Tape()> make, const CompileOptions& options)
    : make_([make_tape = std::move(make)] { return SparseDerivative{.tape = make_tape()}; }),
      options_(options) {}

LazyFunction::LazyFunction(std::function<SparseDerivative()> make, const CompileOptions& options)
    : make_(std::move(make)), options_(options) {}

void LazyFunction::compile() {
  if (function_) return;
  const SparseDerivative made = make_();
  function_.emplace(made.tape, options_);
  make_ = {};
  parameter_count_ = made.tape.parameter_count();
  outputs_.resize(made.tape.output_count());
  entries_.reserve(made.pattern.size());
  for (std::size_t k = 0; k < made.pattern.size(); ++k) {
    entries_.push_back({made.pattern.rows[k], made.pattern.columns[k]});
  }
  pass_parameters();
}

Numbers LazyFunction::evaluate(Numbers inputs) {
  compile();
  (*function_)(inputs, outputs_);
  return outputs_;
}

Numbers LazyFunction::operator()(std::initializer_list<Numbers> inputs) {
  compile();
  inputs_.clear();
  for (const Numbers part : inputs) append(inputs_, part);
  error_.clear();
  try {
    (*function_)(inputs_, outputs_);
  } catch (const Error& error) {
    error_ = error.what();
    std::ranges::fill(outputs_, std::numeric_limits<double>::quiet_NaN());
  }
  return outputs_;
}

void LazyFunction::set_parameters(Numbers parameters) {
  parameters_.assign(parameters.begin(), parameters.end());
  if (function_) pass_parameters();
}

void LazyFunction::pass_parameters() {
  if (parameters_.empty()) return;
  function_->set_parameters(Numbers(parameters_).first(parameter_count_));
}

}  // namespace costate::detail
