// With y(z) a scan, this is the block (z, w) -> y'(z)ᵀw. It is no loop itself, since the states
// that it needs are not all kept. Its derivatives are sweeps of the scan and of the scan's tangent.

#include "steps/loop/scan_adjoint.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "costate/derive/derive.hpp"
#include "derive/matrix_entries.hpp"
#include "steps/lists.hpp"
#include "steps/loop/binomial_schedule.hpp"
#include "steps/loop/bodies.hpp"
#include "steps/loop/loop_block.hpp"

namespace costate::detail {
namespace {

class ScanAdjointBlock final : public Block, public Describable {
 public:
  ScanAdjointBlock(std::shared_ptr<const LoopBlock> scan, AdjointPorts ports,
                   const LoopShape& shape)
      : Block(scan->name() + ".adjoint", shape.operand_starts().back(),
              shape.result_starts().back(), scan->nesting()),
        scan_(std::move(scan)),
        ports_(std::move(ports)),
        z_starts_(scan_->shape().operand_starts()),
        w_starts_(scan_->shape().result_starts()) {}

  [[nodiscard]] std::unique_ptr<BlockRunner> runner(const CompileOptions& options) const override {
    return scan_->scan_runners().adjoint(ports_, scan_->affordable(options));
  }

  [[nodiscard]] std::vector<Var> pull_back(std::span<const Var> operands, std::span<const Var>,
                                           std::span<const Var> costates,
                                           const Mask& wanted) const override {
    const std::vector<Var> v = with_all_arrays(costates, z_starts_, ports_.wanted);
    const std::vector<Var> by_z =
        scan_->curvature(z_of(operands), w_of(operands), v, std::vector<Var>(w_starts_.back()),
                         join<std::uint8_t>({z_of<std::uint8_t>(wanted)}));
    const std::vector<Var> by_w = scan_->push_forward(z_of(operands), {}, v);
    return join({by_z, flagged_arrays<Var>(by_w, w_starts_, ports_.seeded)});
  }

  [[nodiscard]] std::vector<Var> push_forward(std::span<const Var> operands, std::span<const Var>,
                                              std::span<const Var> tangents) const override {
    const Mask wanted =
        with_all_arrays<std::uint8_t>(Mask(result_count(), 1), z_starts_, ports_.wanted);
    return flagged_arrays<Var>(
        scan_->curvature(z_of(operands), w_of(operands), z_of(tangents), w_of(tangents), wanted),
        z_starts_, ports_.wanted);
  }

  /// By z they are the Hessian of the scan, and by w the transpose of its Jacobian.
  [[nodiscard]] std::vector<MatrixEntry> partials(std::span<const Var> operands,
                                                  std::span<const Var>, const Mask& used,
                                                  const Mask& wanted) const override {
    const Mask rows = with_all_arrays<std::uint8_t>(used, z_starts_, ports_.wanted);
    const std::vector<Index> row_of = places(z_starts_, ports_.wanted, 0);
    std::vector<MatrixEntry> entries;
    const auto add = [&](Index of, Index by, Var value) {
      if (rows[of] != 0 && wanted[by] != 0) entries.push_back({row_of[of], by, value});
    };
    Mask either = rows;
    for (std::size_t k = 0; k < either.size(); ++k) either[k] |= wanted[k];
    for (const auto& [row, column, value] :
         scan_->second_partials(z_of(operands), {}, w_of(operands), either)) {
      add(row, column, value);
      if (row != column) add(column, row, value);
    }
    const Mask seeds = w_of<std::uint8_t>(wanted);
    const std::vector<Index> column_of = places(w_starts_, ports_.seeded, z_starts_.back());
    if (std::ranges::count(seeds, 1) == 0) return entries;
    for (const auto& [row, column, value] : scan_->partials(z_of(operands), {}, seeds, rows)) {
      if (seeds[row] != 0) add(column, column_of[row], value);
    }
    return entries;
  }

  /// These are third derivatives of the scan, which is written out for them.
  [[nodiscard]] std::vector<MatrixEntry> second_partials(std::span<const Var> operands,
                                                         std::span<const Var>,
                                                         std::span<const Var> costates,
                                                         const Mask& wanted) const override {
    const Tape calls = weighted_adjoint(scan_->as_tape_of_calls());
    const std::vector<Var> weights = join(
        {std::vector<Var>(w_starts_.back()), with_all_arrays(costates, z_starts_, ports_.wanted)});
    std::vector<MatrixEntry> entries = record_hessian(
        Replay(calls.data(), join({z_of(operands), w_of(operands)}), {}), weights,
        join<std::uint8_t>({z_of<std::uint8_t>(wanted), w_of<std::uint8_t>(wanted)}));
    const std::size_t n = z_starts_.back();
    const std::vector<Index> place_of_seed = places(w_starts_, ports_.seeded, n);
    for (MatrixEntry& entry : entries) {
      for (Index* index : {&entry.row, &entry.column}) {
        if (*index >= n) *index = place_of_seed[*index - n];
      }
    }
    return entries;
  }

  [[nodiscard]] std::size_t dense_side() const override { return scan_->dense_side(); }

  void count(Tally& tally, std::size_t times) const override {
    const LoopCode& code = scan_->code();
    const std::size_t trips = code.shape().trips;
    const StripMining strips = code.strips({});
    const std::size_t advanced = binomial_cost(strips.count(), code.slots({})) * strips.length;
    tally.add(code.loop().body.data(), times * advanced);
    count_trips(tally, adjoint_body(code.loop(), ports_), adjoint_shape(code.shape(), ports_),
                times * trips);
    tally.caveats.insert(fmt::format(
        "the scan '{}' of {} trips keeps {} states, so its adjoint recomputes up to {} trips "
        "({:.3g} for each) and the inner values of each trip",
        scan_->name(), trips, code.slots({}), advanced,
        static_cast<double>(advanced) / static_cast<double>(trips)));
  }

  [[nodiscard]] BlockDescription description() const override {
    return ScanAdjointDescription{scan_, ports_};
  }

 private:
  template <class T>
  [[nodiscard]] std::span<const T> z_of(std::span<const T> operands) const {
    return operands.first(z_starts_.back());
  }
  template <class T>
  [[nodiscard]] std::vector<T> w_of(std::span<const T> operands) const {
    return with_all_arrays(operands.subspan(z_starts_.back()), w_starts_, ports_.seeded);
  }

  /// For each entry of the flagged ports, its place among those, counted from `first`.
  static std::vector<Index> places(std::span<const std::size_t> starts, const Mask& flags,
                                   std::size_t first) {
    std::vector<Index> numbers(starts.back());
    std::iota(numbers.begin(), numbers.end(), static_cast<Index>(first));
    return with_all_arrays<Index>(numbers, starts, flags);
  }

  std::shared_ptr<const LoopBlock> scan_;
  AdjointPorts ports_;
  std::vector<std::size_t> z_starts_;
  std::vector<std::size_t> w_starts_;
};

bool are_adjoint_ports(const LoopShape& shape, const AdjointPorts& ports) {
  const auto is_flag = [](std::uint8_t flag) { return flag <= 1; };
  const auto& [wanted, seeded] = ports;
  if (wanted.size() != shape.reads.size() || seeded.size() != shape.writes.size()) return false;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    if (wanted[k] != 0 && shape.reads[k].data) return false;
  }
  return wanted[0] == 1 && seeded[0] == 1 && std::ranges::all_of(wanted, is_flag) &&
         std::ranges::all_of(seeded, is_flag);
}

}  // namespace

std::shared_ptr<const Block> make_scan_adjoint(const ScanAdjointDescription& sweep) {
  auto scan = std::dynamic_pointer_cast<const LoopBlock>(sweep.scan);
  if (!scan || scan->shape().state_size() == 0 || !are_adjoint_ports(scan->shape(), sweep.ports)) {
    throw Error(fmt::format("the adjoint of a scan does not fit '{}'", sweep.scan->name()));
  }
  const LoopShape shape = adjoint_shape(scan->shape(), sweep.ports);
  return std::make_shared<ScanAdjointBlock>(std::move(scan), sweep.ports, shape);
}

double passes_of_scan_adjoint(const Block& scan) {
  const auto* loop = dynamic_cast<const LoopBlock*>(&scan);
  if (loop == nullptr || loop->shape().state_size() == 0) return 1;
  const std::size_t strips = loop->code().strips({}).count();
  // Beyond this, counting itself may take long, and a single pass is too much for any purpose.
  constexpr std::size_t most_strips = std::size_t{1} << 40;
  if (strips > most_strips) return 1;
  const std::size_t slots = loop->code().slots({});
  const auto count = static_cast<double>(strips);
  return 1 +
         (slots == 1 ? (count - 1) / 2 : static_cast<double>(binomial_cost(strips, slots)) / count);
}

}  // namespace costate::detail
