#include "exec/loops/element_packing.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

namespace costate::detail {
namespace {

std::int64_t stride_between(const Record& record, std::size_t from, std::size_t to) {
  return std::int64_t{record.start(to)} - record.start(from);
}

/// About how many instructions load the record into vectors, and add its partials to the gradient.
double moving_cost(const Record& record, Spread spread, std::size_t lanes) {
  const auto fields = static_cast<double>(record.fields.size());
  if (spread == Spread::scattered) return 2 * static_cast<double>(lanes) * fields;
  if (spread != Spread::strided) return spread == Spread::uniform ? 3 * fields : fields;
  const auto stride = static_cast<std::size_t>(std::abs(*record.usual_stride));
  const std::size_t halvings = std::countr_zero(stride);
  const std::size_t permutations = halvings + (stride >> halvings) - 1;
  return static_cast<double>((3 + 2 * permutations) * std::max(record.fields.size(), stride));
}

class ElementPacker {
 public:
  ElementPacker(const ElementKind& kind, const Target& target)
      : kind_(kind),
        records_(kind.table->records),
        count_(kind.table->count),
        lanes_(target.lanes),
        longest_stride_(target.windows_per_permutation == 2 ? static_cast<std::int64_t>(lanes_)
                                                            : 1) {
    const auto with_sign = [&](int sign) {
      return std::ranges::count_if(records_, [&](const Record& record) {
        return sign * record.usual_stride.value_or(0) > 0;
      });
    };
    direction_ = with_sign(-1) > with_sign(1) ? -1 : 1;
  }

  ElementPacking run() {
    Rows in_order = tape_order(count_);
    if (direction_ < 0) std::ranges::reverse(in_order);
    ElementPacking best = judged(has_repeats() ? far_apart() : in_order, {});
    std::vector<const Record*> guides;
    for (const Spread hope : {Spread::strided, Spread::uniform}) {
      const std::size_t before = guides.size();
      for (const Record& record : records_) {
        if (spread_in_runs(record) == hope) guides.push_back(&record);
      }
      if (guides.size() == before) continue;
      ElementPacking in_runs = judged(in_order, guides);
      if (in_runs.packing.cost < best.packing.cost) best = std::move(in_runs);
    }
    return best;
  }

 private:
  /// What it would be if it kept its usual stride within each vector.
  [[nodiscard]] Spread spread_in_runs(const Record& record) const {
    if (record.is_invariant()) return Spread::invariant;
    if (record.usual_stride == 0) return Spread::uniform;
    const std::int64_t stride = direction_ * record.usual_stride.value_or(0);
    const bool gains = stride > 0 && stride <= longest_stride_ &&
                       moving_cost(record, Spread::strided, lanes_) <
                           moving_cost(record, Spread::scattered, lanes_);
    return gains ? Spread::strided : Spread::scattered;
  }

  [[nodiscard]] bool leaves_stride(const Record& record, std::size_t from, std::size_t to) const {
    return stride_between(record, from, to) != direction_ * *record.usual_stride;
  }

  /// Whether one element in four has the record of the one before. In one vector, each of their
  /// additions to the gradient would wait for the last.
  [[nodiscard]] bool has_repeats() const {
    return std::ranges::any_of(records_, [&](const Record& record) {
      std::size_t repeats = 0;
      for (std::size_t k = 1; k < record.starts.size(); ++k)
        repeats += record.starts[k] == record.starts[k - 1] ? 1 : 0;
      return 4 * repeats > count_;
    });
  }

  /// Each lane takes a stretch of the elements.
  [[nodiscard]] Rows far_apart() const {
    // Long enough to leave a record behind, and a prime, so that lanes share no set of the cache.
    constexpr std::size_t longest_stretch = 61;
    Rows rows;
    rows.reserve(count_);
    while (count_ - rows.size() >= lanes_) {
      const std::size_t first = rows.size();
      const std::size_t stretch = std::min(longest_stretch, (count_ - first) / lanes_);
      for (std::size_t k = 0; k < stretch * lanes_; ++k)
        rows.push_back(static_cast<std::uint32_t>(first + k % lanes_ * stretch + k / lanes_));
    }
    while (rows.size() < count_) rows.push_back(static_cast<std::uint32_t>(rows.size()));
    return rows;
  }

  /// A fresh vector starts wherever a guide leaves its usual stride.
  [[nodiscard]] ElementPacking judged(Rows rows, std::span<const Record* const> guides) const {
    ElementPacking packed{{.rows = std::move(rows), .starts = {0}}};
    Packing& packing = packed.packing;
    for (std::uint32_t at = 1; at < count_; ++at) {
      const auto breaks = [&](const Record* guide) {
        return leaves_stride(*guide, packing.rows[at - 1], packing.rows[at]);
      };
      if (at - packing.starts.back() == lanes_ || std::ranges::any_of(guides, breaks))
        packing.starts.push_back(at);
    }
    packing.starts.push_back(static_cast<std::uint32_t>(count_));

    auto cost = static_cast<double>(kind_.body.steps.size());
    for (const Record& record : records_)
      cost += moving_cost(record, packed.spreads.emplace_back(spread_of(record, packing)), lanes_);
    packing.cost = cost * static_cast<double>(packing.vector_count());
    return packed;
  }

  [[nodiscard]] Spread spread_of(const Record& record, const Packing& packing) const {
    const Spread hope = spread_in_runs(record);
    if (hope == Spread::invariant || hope == Spread::scattered) return hope;
    const auto breaks = [&](std::uint32_t from, std::uint32_t to) {
      return leaves_stride(record, from, to);
    };
    for (std::size_t vector = 0; vector < packing.vector_count(); ++vector) {
      const std::span<const std::uint32_t> rows = packing.rows_of(vector);
      if (std::ranges::adjacent_find(rows, breaks) != rows.end()) return Spread::scattered;
    }
    return hope;
  }

  const ElementKind& kind_;
  std::span<const Record> records_;
  std::size_t count_;
  std::size_t lanes_;
  std::int64_t longest_stride_;  ///< A longer one than 1 needs permutations of two vectors.
  int direction_ = 1;            ///< Lanes take the elements backwards where most records descend.
};

}  // namespace

ElementPacking pack_elements(const ElementKind& kind, const Target& target) {
  return ElementPacker(kind, target).run();
}

}  // namespace costate::detail
