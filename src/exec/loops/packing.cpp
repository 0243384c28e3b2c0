#include "exec/loops/packing.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

namespace costate::detail {
namespace {

/// A fused loop finds operands in registers, and may store nothing.
constexpr double share_paid_when_fused = 0.7;

// These end the search early, which saves compiling time.
/// The last recipe for the shape is kept unless it now costs this much more for each row.
constexpr double tolerated_rise = 1.1;
/// A packing is good enough with this share of its lanes filled, ...
constexpr double good_occupancy = 0.8;
/// ... if moving operands adds no more than this share to its kernels.
constexpr double good_moving_share = 0.2;

/// From the rows grouped by a column: the first reader of each place, then the second of each, ...
Rows walking_along(std::span<const Place> column, const Rows& grouped) {
  Rows rank(grouped.size());
  Rows first_of_rank(grouped.size() + 1);
  for (std::size_t k = 0; k < grouped.size(); ++k) {
    const bool repeats = k > 0 && column[grouped[k]] == column[grouped[k - 1]];
    rank[k] = repeats ? rank[k - 1] + 1 : 0;
    ++first_of_rank[rank[k] + 1];
  }
  std::partial_sum(first_of_rank.begin(), first_of_rank.end(), first_of_rank.begin());
  Rows rows(grouped.size());
  for (std::size_t k = 0; k < grouped.size(); ++k) rows[first_of_rank[rank[k]]++] = grouped[k];
  return rows;
}

Rows full_vectors(std::size_t count, std::size_t width) {
  Rows starts;
  for (std::size_t k = 0; k < count; k += width) starts.push_back(static_cast<std::uint32_t>(k));
  starts.push_back(static_cast<std::uint32_t>(count));
  return starts;
}

Rows vectors_like(std::span<const Place> column, const Rows& rows, std::size_t width) {
  Rows starts{0};
  for (std::uint32_t k = 1; k < rows.size(); ++k) {
    const bool is_another = (column[rows[k]].bits() ^ column[rows[k - 1]].bits()) >= width;
    if (is_another || k - starts.back() == width) starts.push_back(k);
  }
  starts.push_back(static_cast<std::uint32_t>(rows.size()));
  return starts;
}

/// Starts a fresh vector wherever the column leaves its usual stride, except after a very short
/// run.
Rows vectors_by_run(std::span<const Place> column, const Rows& rows, std::size_t width) {
  const auto stride = [&](std::size_t k) {
    return column[rows[k]].bits() - column[rows[k - 1]].bits();
  };
  std::uint64_t usual = 0;  // found by the majority vote of Boyer and Moore
  for (std::size_t k = 1, lead = 0; k < rows.size(); ++k) {
    if (lead == 0) usual = stride(k);
    lead = stride(k) == usual ? lead + 1 : lead - 1;
  }
  Rows starts{0};
  for (std::uint32_t k = 1, run_start = 0; k < rows.size(); ++k) {
    const bool ends_run = stride(k) != usual && 2 * (k - run_start) >= width;
    if (ends_run) run_start = k;
    if (ends_run || k - starts.back() == width) starts.push_back(k);
  }
  starts.push_back(static_cast<std::uint32_t>(rows.size()));
  return starts;
}

class PackingSearch {
 public:
  PackingSearch(const OperandTable& table, const PackingContext& context)
      : table_(table),
        context_(context),
        target_(context.stream.target()),
        width_(context.stream.lanes()) {}

  Packing run(PackingHint& hint) {
    const auto rows = static_cast<double>(table_.row_count);
    if (!context_.may_reorder) {
      consider({}, ordered({}));
      return std::move(*best_);
    }
    if (hint.cost_per_row > 0) {
      consider(hint.recipe, ordered(hint.recipe));
      if (best_->cost <= tolerated_rise * hint.cost_per_row * rows) return std::move(*best_);
    }
    search(find_guides());
    hint = {best_recipe_, best_->cost / rows};
    return std::move(*best_);
  }

 private:
  using Order = PackingRecipe::Order;
  using Breaks = PackingRecipe::Breaks;

  /// A few columns that an order can follow: those that vary, and are not constants.
  [[nodiscard]] std::vector<std::size_t> find_guides() const {
    constexpr std::size_t most_leaves = 3;  // The search is quadratic in them.
    std::vector<std::size_t> guides;
    for (std::size_t k = 0; k < table_.column_count; ++k) {
      const std::span<const Place> column = table_.column(k);
      if (k < table_.leaf_count() && guides.size() == most_leaves) continue;
      if (column[column.size() / 2].array == Stream::constants) continue;
      if (std::ranges::adjacent_find(column, std::not_equal_to()) != column.end())
        guides.push_back(k);
    }
    return guides;
  }

  [[nodiscard]] bool is_in_vectors(std::size_t k) const {
    const ArrayId array = table_.column(k)[table_.row_count / 2].array;
    return k < table_.leaf_count() && context_.stream.arrays()[array].kind == ArrayKind::vectors;
  }

  /// Whether it walks backwards through an array, in the middle of the table.
  [[nodiscard]] bool descends(std::size_t k) const {
    const std::span<const Place> later = table_.column(k).subspan(table_.row_count / 2);
    const auto sample = later.first(std::min(later.size(), most_lanes));
    return std::ranges::adjacent_find(sample, [](Place a, Place b) { return a == b + 1; }) !=
           sample.end();
  }

  void search(std::span<const std::size_t> guides) {
    for (const std::size_t guide : guides) {
      if (!is_in_vectors(guide)) continue;
      const PackingRecipe in_step{Order::walking, guide, Breaks::at_vectors, guide};
      if (consider(in_step, ordered(in_step))) return;
    }
    if (try_order({Order::tape}, guides)) return;
    if (std::ranges::any_of(guides, [&](std::size_t k) { return descends(k); }) &&
        try_order({Order::backwards}, guides))
      return;
    for (const std::size_t guide : guides) {
      if (try_order({Order::walking, guide}, guides) || try_order({Order::grouped, guide}, guides))
        return;
    }
  }

  [[nodiscard]] Rows ordered(const PackingRecipe& recipe) const {
    if (recipe.order == Order::tape || recipe.order == Order::backwards) {
      Rows rows = tape_order(table_.row_count);
      if (recipe.order == Order::backwards) std::ranges::reverse(rows);
      return rows;
    }
    const std::span<const Place> column = table_.column(recipe.order_column);
    return recipe.order == Order::grouped ? grouped_by(column)
                                          : walking_along(column, grouped_by(column));
  }

  [[nodiscard]] Rows starts(const PackingRecipe& recipe, const Rows& rows) const {
    if (recipe.breaks == Breaks::none) return full_vectors(rows.size(), width_);
    const std::span<const Place> column = table_.column(recipe.break_column);
    return (recipe.breaks == Breaks::at_runs ? vectors_by_run : vectors_like)(column, rows, width_);
  }

  // These two return whether the best packing is now so good that the search can end.

  bool try_order(PackingRecipe recipe, std::span<const std::size_t> guides) {
    const Rows rows = ordered(recipe);
    if (consider(recipe, rows)) return true;
    recipe.breaks = Breaks::at_runs;
    return std::ranges::any_of(guides, [&](std::size_t guide) {
      recipe.break_column = guide;
      return consider(recipe, rows);
    });
  }

  bool consider(const PackingRecipe& recipe, const Rows& rows) {
    Packing packing{rows, starts(recipe, rows)};
    const bool is_in_step =
        recipe.breaks == Breaks::at_vectors && fills_array(packing, recipe.break_column);
    packing.can_fuse = is_in_step;
    const double share_paid = is_in_step ? share_paid_when_fused : 1;
    const double kernel_cost = static_cast<double>(packing.vector_count()) * context_.vector_cost;
    if (best_ && share_paid * kernel_cost >= best_->cost) return false;
    const auto is_same = [&](const Packing& other) {
      return other.starts == packing.starts && other.rows == rows;
    };
    if (std::ranges::any_of(tried_, is_same)) return false;
    tried_.push_back(packing);

    const double moving = moving_cost(packing);
    packing.cost = share_paid * (kernel_cost + moving);
    const bool is_dense = static_cast<double>(rows.size()) >=
                          good_occupancy * static_cast<double>(width_ * packing.vector_count());
    if (!best_ || packing.cost < best_->cost) {
      best_ = std::move(packing);
      best_recipe_ = recipe;
    }
    return is_dense && moving <= good_moving_share * kernel_cost;
  }

  /// Whether it has a vector for each of the array that column k reads, as fusing the loops needs.
  [[nodiscard]] bool fills_array(const Packing& packing, std::size_t k) const {
    const ArrayId array = table_.column(k)[0].array;
    return context_.stream.arrays()[array].size == packing.vector_count() * width_;
  }

  /// The cost of getting the operands into vectors, judged on a sample, and the terms out.
  double moving_cost(Packing& packing) {
    constexpr std::size_t longest_sample = 320;  // vectors; enough to see gathers come again
    const std::size_t all = packing.vector_count();
    const std::size_t count = std::min(all, longest_sample);
    double cost = 0;
    paid_.clear();
    for (std::size_t k = 0; k < table_.leaf_count(); ++k)
      cost += column_cost(packing, k, (all - count) / 2, count);
    cost *= static_cast<double>(all) / static_cast<double>(count);
    if (!table_.last_column_is_sum) return cost;

    for (std::size_t vector = 0; vector < all; ++vector) {
      const Lanes targets = packing.lanes(table_.column(table_.leaf_count()), vector);
      if (paid_.add(targets.used()).is_new && !context_.sums.has_accumulator(targets))
        cost += target_.costs.accumulator;
    }
    return cost;
  }

  /// Equal vectors are paid for once, and those of an earlier loop not at all.
  double column_cost(Packing& packing, std::size_t k, std::size_t first, std::size_t count) {
    const std::span<const Place> column = table_.column(k);
    std::size_t uniform = 0;
    while (uniform < count && packing.lanes(column, first + uniform).is_uniform()) ++uniform;
    if (uniform == count) return 0;

    double cost = 0;
    for (std::size_t vector = first; vector < first + count; ++vector) {
      const Lanes lanes = packing.lanes(column, vector);
      if (lanes.is_constant()) {
        cost += paid_.add(lanes.used()).is_new ? target_.costs.constant_vector : 0;
      } else if (lanes.is_contiguous()) {
        cost += lanes.places[0].offset % width_ == 0 ? 0 : target_.costs.misaligned_load;
      } else if (paid_.add(lanes.used()).is_new && !context_.gatherer.is_paid_for(lanes)) {
        cost += cheapest_gather(context_.stream, lanes).cost(target_);
        packing.gathers = true;
      }
    }
    return cost;
  }

  const OperandTable& table_;
  const PackingContext& context_;
  const Target& target_;
  std::size_t width_;
  std::vector<Packing> tried_;
  Numbering<Place> paid_;  ///< The vectors that the packing under trial has paid for.
  std::optional<Packing> best_;
  PackingRecipe best_recipe_;
};

}  // namespace

Packing choose_packing(const OperandTable& table, const PackingContext& context,
                       PackingHint& hint) {
  return PackingSearch(table, context).run(hint);
}

}  // namespace costate::detail
