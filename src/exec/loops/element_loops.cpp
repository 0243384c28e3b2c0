#include "exec/loops/element_loops.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "exec/loops/element_kernel.hpp"
#include "exec/loops/gather_kernel.hpp"

namespace costate::detail {
namespace {

/// The processor looks ahead too little to overlap the long chain of one vector with the next. So a
/// kernel takes two, unless it costs more than this, and has work to overlap in itself.
constexpr double dearest_paired_vector = 400;
/// Fewer vectors would not repay the longer code.
constexpr std::size_t fewest_paired_vectors = 8;
/// Full vectors get a loop without masks if they are so many times the others.
constexpr std::size_t full_per_masked = 3;

class ElementLoopWriter {
 public:
  ElementLoopWriter(Stream& stream, const ElementSum& sum, std::span<const Place> operands,
                    Passes passes)
      : stream_(stream),
        sum_(sum),
        operands_(operands),
        passes_(passes),
        lanes_(stream.lanes()),
        accumulators_(sum.result_count(), {Stream::none}) {
    std::exclusive_scan(sum.parts().begin(), sum.parts().end(), first_of_part_.begin(),
                        std::size_t{0});
  }

  Place write() {
    // The gradient starts a vector, and one more follows it, for windows that reach beyond.
    COSTATE_CHECK(lanes_ >= ElementSum::first_partial);
    const std::size_t size = lanes_ + sum_.operand_count() + lanes_;
    array_ = stream_.add_array(ArrayKind::exposed, size);
    results_ = array_ + (lanes_ - ElementSum::first_partial);
    is_started_.resize((size + lanes_ - 1) / lanes_);
    stream_.add_array(ArrayKind::sums, 0);
    for (const ElementKind& kind : sum_.kinds()) write_kind(kind);
    for (std::size_t vector = 0; vector < is_started_.size(); ++vector) start_with_zeros(vector);
    write_totals();
    return results_;
  }

 private:
  using Of = ElementAccess::Of;
  using Elements = std::span<const std::uint32_t>;  ///< Those of one vector.

  void fill_with_zeros(Place vector) {
    stream_.append(copy_kernel(stream_, true), std::array{stream_.place_of(Literal::zero), vector});
  }

  void start_with_zeros(std::size_t vector) {
    if (!is_started_[vector]) fill_with_zeros(array_ + vector * lanes_);
    is_started_[vector] = true;
  }

  void write_kind(const ElementKind& kind) {
    kind_ = &kind;
    const auto [packing, spreads] = pack_elements(kind, stream_.target());
    const std::size_t count = packing.vector_count();
    const bool may_pair = packing.cost <= dearest_paired_vector * static_cast<double>(count);
    const auto at_once = [&](std::span<const Elements> vectors) -> std::uint32_t {
      return may_pair && vectors.size() >= fewest_paired_vectors ? 2 : 1;
    };

    std::vector<Elements> masked(count);
    for (std::size_t k = 0; k < count; ++k) masked[k] = packing.rows_of(k);
    const auto is_full = [&](Elements elements) { return elements.size() == lanes_; };
    std::vector<Elements> full;
    std::ranges::copy_if(masked, std::back_inserter(full), is_full);
    if (full.size() >= full_per_masked * (count - full.size())) {
      std::erase_if(masked, is_full);
      const ElementKernelForm form{at_once(full), false};
      for (; full.size() % form.vectors != 0; full.pop_back()) masked.push_back(full.back());
      write_loop(full, spreads, form);
    }
    write_loop(masked, spreads, {at_once(masked), true});
  }

  void write_loop(std::span<const Elements> vectors, std::span<const Spread> spreads,
                  ElementKernelForm form) {
    if (vectors.empty()) return;
    auto [code, accesses] = element_kernel(stream_, *kind_, spreads, form, passes_);
    if (accesses.empty()) return;  // The elements are the constant 0.
    for (const Elements elements : vectors) start_accumulators(accesses, elements);
    ScratchVector<Place> places;
    places.reserve((vectors.size() / form.vectors + 1) * accesses.size());
    for (std::size_t first = 0; first < vectors.size(); first += form.vectors) {
      for (const ElementAccess& access : accesses) {
        // Beyond the end it takes the last vector again, with every lane idle.
        const std::size_t vector = first + access.vector;
        const bool is_beyond = vector >= vectors.size();
        places.push_back(place_of(access, is_beyond ? vectors.back() : vectors[vector], is_beyond));
      }
    }
    Kernel kernel = code.finish();
    start_gradient(kernel, places);
    const KernelId id = stream_.add_kernel(std::move(kernel));
    for (std::size_t first = 0; first < places.size(); first += accesses.size())
      stream_.append(id, std::span(places).subspan(first, accesses.size()));
  }

  /// An addition that is the first to its vector of the gradient on every trip becomes a store.
  /// What the others add to is set to 0 before the loop.
  void start_gradient(Kernel& kernel, std::span<const Place> places) {
    const std::size_t width = kernel.accesses.size();
    const auto for_each_vector_written = [&](auto visit) {
      for (std::size_t at = 0; at < places.size(); ++at) {
        if (places[at].array != array_.array) continue;
        const std::size_t k = at % width;
        const std::size_t end =
            places[at].offset + kernel.code[kernel.accesses[k]].lanes_written(lanes_);
        for (std::size_t vector = places[at].offset / lanes_; vector * lanes_ < end; ++vector)
          visit(k, vector, places[at].offset == vector * lanes_ && end == (vector + 1) * lanes_);
      }
    };
    std::vector<bool> is_first(width, true);
    for_each_vector_written(
        [&, is_met = is_started_](std::size_t k, std::size_t vector, bool is_whole) mutable {
          if (is_met[vector] || !is_whole) is_first[k] = false;
          is_met[vector] = true;
        });
    for_each_vector_written([&](std::size_t k, std::size_t vector, bool) {
      if (!is_first[k]) return start_with_zeros(vector);
      kernel.code[kernel.accesses[k]].code = Code::store;
      is_started_[vector] = true;
    });
  }

  /// An idle lane repeats the first, so that it reads nothing wild.
  static std::uint32_t element_in(Elements elements, std::size_t lane) {
    return elements[lane < elements.size() ? lane : 0];
  }

  [[nodiscard]] std::size_t operand_of(const ElementAccess& access, Elements elements) const {
    return kind_->table->records[access.number].start(element_in(elements, access.lane)) +
           access.offset;
  }

  [[nodiscard]] std::size_t result_of(const ElementAccess& access, Elements elements) const {
    if (access.of == Of::result_sum) return access.number;
    return ElementSum::first_partial + std::min(operand_of(access, elements), sum_.operand_count());
  }

  void start_accumulators(std::span<const ElementAccess> accesses, Elements elements) {
    for (const ElementAccess& access : accesses) {
      if (access.of != Of::partial_sum && access.of != Of::result_sum) continue;
      Place& accumulator = accumulators_[result_of(access, elements)];
      if (accumulator.array == Stream::none)
        fill_with_zeros(accumulator = stream_.extend_newest_array());
    }
  }

  /// A window that starts beyond the operands has no lane in use, and may be anywhere.
  Place place_of(const ElementAccess& access, Elements elements, bool is_idle) {
    switch (access.of) {
      case Of::operand: {
        const std::size_t part = kind_->table->records[access.number].part;
        const std::size_t offset = operand_of(access, elements) - first_of_part_[part];
        return operands_[part] + (offset < sum_.parts()[part] ? offset : 0);
      }
      case Of::partial:
        return results_ + result_of(access, elements);
      case Of::partial_sum:
      case Of::result_sum:
        return accumulators_[result_of(access, elements)];
      case Of::data:
        return pack_data(access.number, elements);
      case Of::used_lanes:
        return stream_.pack_pattern({}, is_idle ? 0 : (1U << elements.size()) - 1);
      case Of::packed:
        break;
    }
    return {Stream::packed, access.offset};
  }

  Place pack_data(std::size_t column, Elements elements) {
    Stream::Vector data{};
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      data[lane] =
          kind_->table->data[element_in(elements, lane) * kind_->body.parameters.size() + column];
    }
    return stream_.append_packed(data);
  }

  void write_totals() {
    KernelWriter out(true);
    out.write(Code::add_one_to, add_lanes(out, out.write(Code::load), lanes_));
    const KernelId kernel = stream_.add_kernel(out.finish());
    for (std::size_t k = 0; k < accumulators_.size(); ++k) {
      if (accumulators_[k].array != Stream::none)
        stream_.append(kernel, std::array{accumulators_[k], results_ + k});
    }
  }

  Stream& stream_;
  const ElementSum& sum_;
  std::span<const Place> operands_;
  Passes passes_;
  std::size_t lanes_;
  ElementSum::Parts first_of_part_{};
  Place array_;
  Place results_;
  std::vector<bool> is_started_;  ///< For each vector of that array, whether it has been written.
  ScratchVector<Place> accumulators_;  ///< By result, for those that have one.
  const ElementKind* kind_ = nullptr;  ///< The one that is being written.
};

}  // namespace

Place write_element_loops(Stream& stream, const ElementSum& sum, std::span<const Place> operands,
                          Passes passes) {
  return ElementLoopWriter(stream, sum, operands, passes).write();
}

}  // namespace costate::detail
