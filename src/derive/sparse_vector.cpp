#include "derive/sparse_vector.hpp"

#include "tape/rules.hpp"

namespace costate::detail {

void add_scaled(SparseVector& sum, Var factor, std::span<const Term> terms) {
  for (const Term& term : terms) sum.push_back({term.index, math::scale(factor, term.value)});
}

SparseVector Merger::merged(SparseVector terms) {
  Index count = 0;
  for (const Term term : terms) {
    if (term.index >= places_.size()) places_.resize(2 * std::size_t{term.index} + 1);
    Index& place = places_[term.index];
    if (place < count && terms[place].index == term.index) {
      accumulate(terms[place].value, term.value);
    } else {
      place = count++;
      terms[place] = term;
    }
  }
  terms.resize(count);
  std::erase_if(terms, [](const Term& term) { return is_zero(term.value); });
  return terms;
}

}  // namespace costate::detail
