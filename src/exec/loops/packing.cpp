#include "exec/loops/packing.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <unordered_map>
#include <utility>

namespace costate::detail {
namespace {

// Costs, in cheap scalar instructions.
constexpr double misaligned_load_cost = 0.7;
constexpr double piece_cost = 2.5;
constexpr double constant_vector_cost = 2;
constexpr double accumulator_cost = 16;
constexpr double share_paid_when_fused = 0.7;

/// From the rows grouped by a column: the first reader of each place, then the second of each, ...
Rows walking_along(std::span<const Place> column, const Rows& grouped) {
  Rows turn(grouped.size());
  Rows first_of_turn(grouped.size() + 1);
  for (std::size_t k = 0; k < grouped.size(); ++k) {
    const bool repeats = k > 0 && column[grouped[k]] == column[grouped[k - 1]];
    turn[k] = repeats ? turn[k - 1] + 1 : 0;
    ++first_of_turn[turn[k] + 1];
  }
  std::partial_sum(first_of_turn.begin(), first_of_turn.end(), first_of_turn.begin());
  Rows rows(grouped.size());
  for (std::size_t k = 0; k < grouped.size(); ++k) rows[first_of_turn[turn[k]]++] = grouped[k];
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

/// Where vectors of terms go round many accumulators many times, this puts those of each together,
/// so that it stays in a register.
Packing chained(Packing packing, std::span<const Place> sums) {
  constexpr std::size_t fewest_accumulators = 8;
  constexpr std::size_t fewest_rounds = 8;
  const std::size_t count = packing.vector_count();
  if (count < fewest_accumulators * fewest_rounds) return packing;
  std::unordered_map<std::uint64_t, std::uint32_t> first_vector_of;
  ScratchVector<std::pair<std::uint32_t, std::uint32_t>> order;
  for (std::uint32_t vector = 0; vector < count; ++vector) {
    order.emplace_back(
        first_vector_of.try_emplace(packing.lanes(sums, vector).key(), vector).first->second,
        vector);
  }
  if (first_vector_of.size() < fewest_accumulators ||
      fewest_rounds * first_vector_of.size() > count)
    return packing;

  std::ranges::sort(order);
  Packing reordered{.starts = {0}, .cost = packing.cost};
  for (const auto& [first, vector] : order) {
    const auto rows = packing.rows_of(vector);
    reordered.rows.insert(reordered.rows.end(), rows.begin(), rows.end());
    reordered.starts.push_back(static_cast<std::uint32_t>(reordered.rows.size()));
  }
  return reordered;
}

class PackingSearch {
 public:
  PackingSearch(const OperandTable& table, const PackingContext& context)
      : table_(table), context_(context), width_(context.stream.lanes()) {}

  Packing run(PackingHint& hint) {
    const auto rows = static_cast<double>(table_.row_count);
    if (hint.cost_per_row > 0) {
      consider(hint.recipe, ordered(hint.recipe));
      if (best_->cost <= 1.1 * hint.cost_per_row * rows) return std::move(*best_);
    }
    search(find_guides());
    hint = {best_recipe_, best_->cost / rows};
    return std::move(*best_);
  }

 private:
  using Order = PackingRecipe::Order;
  using Breaks = PackingRecipe::Breaks;
  using SharedCost = std::pair<std::uint64_t, double>;  ///< By the key of a vector.

  /// A few columns that an order can follow: those that vary, and are not constants.
  [[nodiscard]] std::vector<std::size_t> find_guides() const {
    constexpr std::size_t most_leaves = 3;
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

  void search(std::span<const std::size_t> guides) {
    for (const std::size_t guide : guides) {
      if (!is_in_vectors(guide)) continue;
      const PackingRecipe in_step{Order::walking, guide, Breaks::at_vectors, guide};
      if (consider(in_step, ordered(in_step))) return;
    }
    if (try_order({Order::tape}, guides)) return;
    for (const std::size_t guide : guides) {
      if (try_order({Order::walking, guide}, guides) || try_order({Order::grouped, guide}, guides))
        return;
    }
  }

  [[nodiscard]] Rows ordered(const PackingRecipe& recipe) const {
    if (recipe.order == Order::tape) return tape_order(table_.row_count);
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
    const bool is_dense = 5 * rows.size() >= 4 * width_ * packing.vector_count();
    if (!best_ || packing.cost < best_->cost) {
      best_ = std::move(packing);
      best_recipe_ = recipe;
    }
    return is_dense && moving <= 0.2 * kernel_cost;
  }

  /// Whether it has a vector for each of the array that column k reads, as fusing the loops needs.
  [[nodiscard]] bool fills_array(const Packing& packing, std::size_t k) const {
    const ArrayId array = table_.column(k)[0].array;
    return context_.stream.arrays()[array].size == packing.vector_count() * width_;
  }

  /// The cost of getting the operands into vectors, judged on a stretch, and the terms out.
  double moving_cost(const Packing& packing) {
    constexpr std::size_t longest_stretch = 320;
    const std::size_t all = packing.vector_count();
    const std::size_t count = std::min(all, longest_stretch);
    double cost = 0;
    for (std::size_t k = 0; k < table_.leaf_count(); ++k)
      cost += column_cost(packing, k, (all - count) / 2, count);
    cost = (cost + take_shared_cost()) * static_cast<double>(all) / static_cast<double>(count);
    if (!table_.last_column_is_sum) return cost;

    for (std::size_t vector = 0; vector < all; ++vector) {
      once_.emplace_back(packing.lanes(table_.column(table_.leaf_count()), vector).key(),
                         accumulator_cost);
    }
    return cost + take_shared_cost();
  }

  /// The cost of what is noted in `once_`, and has not been paid by an earlier loop.
  double take_shared_cost() {
    std::ranges::sort(once_, {}, &SharedCost::first);
    double cost = 0;
    for (std::size_t k = 0; k < once_.size(); ++k) {
      const auto [key, cost_once] = once_[k];
      if (k > 0 && key == once_[k - 1].first) continue;
      if (!context_.gatherer.has_gathered(key) && !context_.sums.has_accumulator(key))
        cost += cost_once;
    }
    once_.clear();
    return cost;
  }

  /// Returns what is paid at each use, and notes in `once_` what equal vectors share.
  double column_cost(const Packing& packing, std::size_t k, std::size_t first, std::size_t count) {
    const std::size_t noted = once_.size();
    bool is_broadcast = true;
    double cost = 0;
    for (std::size_t vector = first; vector < first + count; ++vector) {
      const Lanes lanes = packing.lanes(table_.column(k), vector);
      is_broadcast = is_broadcast && lanes.is_uniform();
      if (lanes.is_constant()) {
        once_.emplace_back(lanes.key(), constant_vector_cost);
      } else if (lanes.is_contiguous()) {
        cost += lanes.places[0].offset % width_ == 0 ? 0 : misaligned_load_cost;
      } else {
        once_.emplace_back(lanes.key(),
                           piece_cost * static_cast<double>(lanes.windows(width_).count + 1));
      }
    }
    if (is_broadcast) once_.resize(noted);
    return is_broadcast ? 0 : cost;
  }

  const OperandTable& table_;
  const PackingContext& context_;
  std::size_t width_;
  std::vector<Packing> tried_;
  ScratchVector<SharedCost> once_;
  std::optional<Packing> best_;
  PackingRecipe best_recipe_;
};

}  // namespace

Packing choose_packing(const OperandTable& table, const PackingContext& context,
                       PackingHint& hint) {
  Packing best = PackingSearch(table, context).run(hint);
  return table.last_column_is_sum && !best.can_fuse
             ? chained(std::move(best), table.column(table.leaf_count()))
             : best;
}

}  // namespace costate::detail
