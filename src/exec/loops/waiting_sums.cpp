#include "exec/loops/waiting_sums.hpp"

#include <algorithm>
#include <utility>

#include "tape/invariant.hpp"

namespace costate::detail {

void WaitingSums::admit_new_sums() {
  terms_.resize(graph_.totals.size());
  first_reading_.resize(graph_.nodes.size());
  for (CompleteSum& sum : tasks_.take_complete_sums()) {
    const std::uint32_t number = graph_.nodes[sum.total].link;
    for (const NodeId term : sum.terms) {
      for (const NodeId leaf : tasks_.leaves(term)) {
        std::uint32_t& first = first_reading_[leaf];
        if (first != 0 && readings_[first].sum == number) continue;
        readings_.push_back({number, first});
        first = static_cast<std::uint32_t>(readings_.size() - 1);
      }
    }
    terms_[number] = std::move(sum.terms);
  }
}

std::vector<std::uint32_t> WaitingSums::waiting_readers(NodeId leaf) {
  std::vector<std::uint32_t> sums;
  for (std::uint32_t* link = &first_reading_[leaf]; *link != 0;) {
    Reading& reading = readings_[*link];
    if (terms_[reading.sum].empty()) {
      *link = reading.next;
    } else {
      sums.push_back(reading.sum);
      link = &reading.next;
    }
  }
  return sums;
}

std::vector<CompleteSum> WaitingSums::take_like(NodeId term) {
  admit_new_sums();
  const std::uint32_t due = graph_.nodes[term].link;
  const std::span<const NodeId> terms = terms_[due];
  if (terms.empty()) return {};

  // A sum may lack any one term, as on a diagonal, so two are looked at. All that is found is
  // taken, which keeps the search linear.
  COSTATE_CHECK(terms.size() / 2 + 1 < terms.size());
  std::vector<std::uint32_t> alike{due};
  for (const NodeId sample : {terms[terms.size() / 2], terms[terms.size() / 2 + 1]}) {
    std::vector<std::uint32_t> most;
    for (const NodeId leaf : tasks_.leaves(sample)) {
      std::vector<std::uint32_t> readers = waiting_readers(leaf);
      if (readers.size() > most.size()) most = std::move(readers);
    }
    alike.insert(alike.end(), most.begin(), most.end());
  }

  std::vector<CompleteSum> sums;
  for (const std::uint32_t sum : alike) {
    if (!terms_[sum].empty()) sums.push_back({graph_.totals[sum], std::exchange(terms_[sum], {})});
  }
  std::ranges::sort(sums, {}, &CompleteSum::total);
  return sums;
}

}  // namespace costate::detail
