// A matrix step as a `Block`: it turns ranges of operands into matrices, and asks its kind.

#include "steps/matrix/block.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "costate/error.hpp"
#include "derive/matrix_entries.hpp"
#include "steps/description.hpp"
#include "steps/matrix/inner_tape.hpp"
#include "steps/matrix/interning.hpp"
#include "steps/matrix/runner.hpp"
#include "tape/block_parts.hpp"
#include "tape/hash.hpp"

namespace costate::detail::matrix {
namespace {

using Slots = std::span<const Slot>;

size_t listed_in(Slots slots) {
  size_t count = 0;
  for (const Slot& slot : slots) count += slot.listed();
  return count;
}

enum class Role { values, derivatives };

Dense unpacked(const Slot& slot, std::span<const Var> range, Role role) {
  if (slot.is_by_rows) return unpacked(slot.as_stored(), range, role).transposed();
  if (slot.data && role == Role::values) return Dense(slot.data);
  if (std::ranges::all_of(range, is_zero)) return Dense(slot.rows, slot.columns);
  std::vector<Var> entries(slot.rows * slot.columns);
  auto next = range.begin();
  slot.for_each_listed([&](size_t i, size_t j) { entries[i + j * slot.rows] = *next++; });
  return {slot.rows, slot.columns, std::move(entries)};
}

Matrices unpacked(Slots slots, std::span<const Var> ranges, Role role) {
  Matrices matrices;
  for (const Slot& slot : slots) {
    matrices.push_back(unpacked(slot, ranges.first(slot.listed()), role));
    ranges = ranges.subspan(slot.listed());
  }
  return matrices;
}

std::vector<Var> packed(Slots slots, const Matrices& matrices) {
  std::vector<Var> ranges;
  ranges.reserve(listed_in(slots));
  for (size_t k = 0; k < matrices.size(); ++k) {
    slots[k].for_each_listed([&](size_t i, size_t j) { ranges.push_back(matrices[k](i, j)); });
  }
  ranges.resize(listed_in(slots));
  return ranges;
}

Patterns patterns_of(Slots slots, const Mask& mask) {
  Patterns patterns;
  auto next = mask.begin();
  for (const Slot& slot : slots) {
    Pattern& pattern = patterns.emplace_back(slot.rows, slot.columns);
    slot.for_each_listed([&](size_t i, size_t j) {
      if (*next++ != 0) pattern.set(i, j);
    });
  }
  return patterns;
}

/// Where the entries of the slots are in their ranges, if they are flagged in a mask.
class Places {
 public:
  static constexpr Index none = Ref::index_limit;

  Places(Slots slots, const Mask& mask) : slots_(slots) {
    Index next = 0;
    for (const Slot& slot : slots) {
      std::vector<Index>& places =
          places_.emplace_back(slot.data ? 0 : slot.rows * slot.columns, none);
      slot.for_each_listed([&](size_t i, size_t j) {
        if (mask[next] != 0) places[i + j * slot.rows] = next;
        ++next;
      });
    }
  }

  [[nodiscard]] Index operator()(size_t slot, size_t i, size_t j) const {
    return places_[slot].empty() ? none : places_[slot][i + j * slots_[slot].rows];
  }

 private:
  Slots slots_;
  std::vector<std::vector<Index>> places_;
};

class MatrixBlock final : public Block, public HasParts, public Describable {
 public:
  MatrixBlock(const Kind& kind, Description step, std::vector<Slot> results)
      : Block(step.kind, listed_in(step.operands), listed_in(results)),
        kind_(kind),
        step_(std::move(step)),
        results_(std::move(results)) {
    for (const Slot& slot : step_.operands) parts_.push_back(slot.listed());
  }

  [[nodiscard]] const Description& step() const { return step_; }
  [[nodiscard]] BlockDescription description() const override { return step_; }
  [[nodiscard]] std::span<const size_t> parts() const override { return parts_; }

  [[nodiscard]] Matrices result_matrices(const Matrices& operands,
                                         std::span<const Var> results) const {
    Matrices matrices = unpacked(results_, results, Role::values);
    if (const auto pattern = kind_.pattern(step_, operands))
      matrices[0] = masked(matrices[0], *pattern);
    return matrices;
  }

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override {
    return make_runner(step_, options.keep_order);
  }

  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands,
                                           std::span<const Var> results,
                                           std::span<const Var> costates,
                                           const Mask& wanted) const override {
    if (step_.is_frozen) return std::vector<Var>(operand_count());
    return pull_back(point(operands, results), costates, patterns_of(step_.operands, wanted));
  }

  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands,
                                              std::span<const Var> results,
                                              std::span<const Var> tangents) const override {
    if (step_.is_frozen) return std::vector<Var>(result_count());
    return packed(results_,
                  kind_.push_forward(point(operands, results),
                                     unpacked(step_.operands, tangents, Role::derivatives)));
  }

  [[nodiscard]] std::vector<MatrixEntry> partials(std::span<const Var> operands,
                                                  std::span<const Var> results, const Mask& used,
                                                  const Mask& wanted) const override {
    std::vector<MatrixEntry> entries;
    if (step_.is_frozen) return entries;
    const Point at = point(operands, results);
    const Places rows(results_, used);
    const Places columns(step_.operands, wanted);
    const auto add = [&](size_t i, size_t j, size_t operand, size_t p, size_t q, Var partial) {
      const MatrixEntry entry{rows(0, i, j), columns(operand, p, q), partial};
      if (std::max(entry.row, entry.column) != Places::none && !is_zero(partial))
        entries.push_back(entry);
    };
    if (kind_.list_partials(at, add)) return entries;

    const Patterns patterns = patterns_of(step_.operands, wanted);
    std::vector<Var> unit(result_count());
    for (Index row = 0; row < unit.size(); ++row) {
      if (used[row] == 0) continue;
      unit[row] = 1;
      for (const MatrixEntry& entry : as_row(pull_back(at, unit, patterns), row)) {
        if (wanted[entry.column] != 0) entries.push_back(entry);
      }
      unit[row] = 0;
    }
    return entries;
  }

  /// The Jacobian of the costates of the operands.
  [[nodiscard]] std::vector<MatrixEntry> second_partials(std::span<const Var> operands,
                                                         std::span<const Var>,
                                                         std::span<const Var> costates,
                                                         const Mask& wanted) const override {
    if (step_.is_frozen || is_linear_in(wanted)) return {};
    std::vector<Var> values(operands.begin(), operands.end());
    values.insert(values.end(), costates.begin(), costates.end());
    Mask varies(values.size());
    std::ranges::transform(values, varies.begin(), [](Var x) { return !x.is_constant(); });
    const size_t n = operand_count();
    const InnerTape gradient(values, varies, [&](std::span<const Var> x) {
      return pull_back(x.first(n), call_block(shared_from_this(), x.first(n)), x.subspan(n),
                       wanted);
    });

    Mask is_column = wanted;
    is_column.resize(values.size());
    std::vector<Index> numbers(values.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    numbers = gradient.to_inputs(numbers);
    std::vector<MatrixEntry> entries =
        record_jacobian(gradient.replay(), wanted, gradient.to_inputs(is_column));
    for (MatrixEntry& entry : entries) entry.column = numbers[entry.column];
    std::erase_if(entries, [](const MatrixEntry& entry) { return entry.column > entry.row; });
    return entries;
  }

  [[nodiscard]] size_t dense_side() const override {
    // A sweep passes through the step on the dense kernels, so even many sweeps are cheaper than
    // its Jacobian in scalars.
    const size_t otherwise = 2 * (operand_count() + result_count());
    return step_.is_frozen ? 0 : std::min(kind_.dense_side(step_).value_or(otherwise), otherwise);
  }

  [[nodiscard]] bool is_at_kink(std::span<const double> operands) const override {
    if (step_.is_frozen || !kind_.facts().has_kinks) return false;
    std::vector<double> results(result_count());
    runner({})->run(operands, results);
    return kind_.is_at_kink(step_, results);
  }

  void count(Tally& tally, size_t times) const override {
    const Cost cost = kind_.cost(step_);
    tally.counts[static_cast<size_t>(Op::multiply)] += times * cost.multiplications;
    tally.counts[static_cast<size_t>(Op::add)] += times * cost.additions;
    tally.counts[static_cast<size_t>(Op::divide)] += times * cost.divisions;
    tally.counts[static_cast<size_t>(Op::sqrt)] += times * cost.roots;
    const Bound bound = kind_.facts().bound;
    if (bound == Bound::proved || (bound == Bound::proved_if_frozen && step_.is_frozen)) return;
    tally.caveats.insert(fmt::format(
        "the theorem does not bound the derivative of the matrix step '{}', and its count is an "
        "estimate",
        name()));
  }

 private:
  [[nodiscard]] Point point(std::span<const Var> operands, std::span<const Var> results) const {
    Point at{step_, unpacked(step_.operands, operands, Role::values), {}};
    at.results = result_matrices(at.operands, results);
    return at;
  }

  [[nodiscard]] std::vector<Var> pull_back(const Point& at, std::span<const Var> costates,
                                           const Patterns& wanted) const {
    return packed(step_.operands,
                  kind_.pull_back(at, unpacked(results_, costates, Role::derivatives), wanted));
  }

  [[nodiscard]] bool is_linear_in(const Mask& wanted) const {
    const Patterns patterns = patterns_of(step_.operands, wanted);
    unsigned moving = 0;
    for (size_t k = 0; k < patterns.size(); ++k) moving |= patterns[k].any() ? 1U << k : 0;
    return std::popcount(moving) <= 1 && (moving & ~kind_.facts().linear_operands) == 0;
  }

  const Kind& kind_;
  Description step_;
  std::vector<Slot> results_;
  std::vector<size_t> parts_;
};

bool is_sound(const Slot& slot) {
  const Slot stored = slot.as_stored();
  return slot.rows > 0 && slot.columns > 0 && slot.rows < Ref::index_limit / slot.columns &&
         (slot.shape == Shape::full || slot.is_square()) &&
         (!slot.data || stored.has_size(slot.data->rows, slot.data->columns));
}

std::shared_ptr<const MatrixBlock> new_block(const Description& step) {
  const Kind& kind = kind_named(step.kind);
  const bool is_complete = step.operands.size() == kind.facts().operand_count &&
                           std::ranges::all_of(step.operands, is_sound) &&
                           kind.facts().is_sparse == (step.pattern != nullptr) &&
                           (!step.pattern || step.operands[0].has_size(step.pattern->size(), 1));
  std::vector<Slot> results = is_complete ? kind.results(step) : std::vector<Slot>();
  if (results.empty() || !std::ranges::all_of(results, is_sound)) {
    throw Error(fmt::format(
        "the matrices of the step '{}' do not fit each other, or are too large for a tape",
        step.kind));
  }
  return std::make_shared<const MatrixBlock>(kind, step, std::move(results));
}

std::shared_ptr<const MatrixBlock> shared_block(const Description& step) {
  std::uint64_t hash = mix(std::hash<std::string>()(step.kind), step.options);
  for (const Slot& slot : step.operands) {
    hash = mix(mix(hash, slot.rows << 32 | slot.columns),
               std::bit_cast<std::uintptr_t>(slot.data.get()));
  }
  return interned<MatrixBlock>(
      hash, [&](const MatrixBlock& other) { return other.step() == step; },
      [&] { return new_block(step); });
}

std::vector<Var> computed(const Block& block, std::span<const Var> constants) {
  std::vector<double> operands(constants.size());
  std::ranges::transform(constants, operands.begin(), &Var::value);
  std::vector<double> results(block.result_count());
  block.runner({})->run(operands, results);
  return {results.begin(), results.end()};
}

}  // namespace

std::shared_ptr<const Block> make_matrix_block(const Description& step) {
  return shared_block(step);
}

Matrices call(const Kind& kind, const std::vector<Operand>& operands, Description step) {
  step.kind = kind.facts().name;
  step.operands.clear();
  Matrices matrices;
  for (const auto& [matrix, shape] : operands) {
    // Constant vectors are listed, so that the calls which differ only in them share a block.
    const bool is_vector = std::min(matrix.rows(), matrix.columns()) == 1;
    const bool is_data = (!is_vector || (step.pattern && matrices.empty())) && matrix.is_constant();
    const Dense& given = matrices.emplace_back(is_data ? as_data(matrix) : matrix);
    step.operands.push_back({given.rows(), given.columns(), shape,
                             given.is_by_rows() && (is_data || !is_vector),
                             is_data ? given.data() : nullptr});
  }
  const std::shared_ptr<const MatrixBlock> block = shared_block(step);
  const std::vector<Var> listed = packed(step.operands, matrices);
  const bool is_constant = std::ranges::all_of(listed, &Var::is_constant);
  return block->result_matrices(matrices,
                                is_constant ? computed(*block, listed) : call_block(block, listed));
}

}  // namespace costate::detail::matrix
