#include "steps/loop/loop_block.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "steps/lists.hpp"
#include "steps/loop/bodies.hpp"
#include "steps/loop/map_runner.hpp"
#include "steps/loop/scan_adjoint.hpp"
#include "steps/loop/scan_matrices.hpp"
#include "tape/recording.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// The state, and the ports that have an entry for which `matters` holds.
template <class All, class Matters>
Mask ports_where(const All& all, std::span<const std::size_t> starts, Matters matters) {
  Mask flags(starts.size() - 1, 1);
  for (std::size_t k = 1; k < flags.size(); ++k) {
    flags[k] = std::ranges::any_of(part_of(all, starts, k), matters);
  }
  return flags;
}

Mask ports_with_seeds(std::span<const Var> seeds, std::span<const std::size_t> starts) {
  return ports_where(seeds, starts, [](Var seed) { return !is_zero(seed); });
}

/// The operands or results of a tangent loop, whose states stand together at the front.
template <class T>
std::vector<T> with_states_first(std::span<const T> values, std::span<const T> tangents,
                                 std::size_t state_size) {
  return join<T>({values.first(state_size), tangents.first(state_size), values.subspan(state_size),
                  tangents.subspan(state_size)});
}

}  // namespace

std::shared_ptr<const Block> make_loop_block(std::string name, LoopDescription loop) {
  return std::make_shared<LoopBlock>(std::make_shared<LoopCode>(std::move(name), std::move(loop)));
}

LoopBlock::LoopBlock(std::shared_ptr<const LoopCode> code)
    : Block(code->name(), code->shape().operand_starts().back(),
            code->shape().result_starts().back(), nesting_around(code->loop().body.data())),
      code_(std::move(code)),
      dense_side_(largest_dense_side(code_->loop().body.data())),
      scan_runners_(code_),
      map_matrices_(code_) {
  if (result_count() == 0) throw Error(fmt::format("the loop '{}' has no results", name()));
}

CompileOptions LoopBlock::affordable(const CompileOptions& options) const {
  constexpr double most_interpreted = 4e6;  // It takes as long as compiling a strip.
  const bool is_recording = Recording::innermost() != nullptr;
  return is_recording && options.backend == Backend::interpreter && work() > most_interpreted
             ? CompileOptions{}
             : options;
}

std::unique_ptr<BlockRunner> LoopBlock::runner(const CompileOptions& options) const {
  return shape().state_size() > 0 ? scan_runners_.forward(affordable(options))
                                  : make_map_runner(code_, affordable(options));
}

std::vector<Var> LoopBlock::pull_back(std::span<const Var> operands, std::span<const Var>,
                                      std::span<const Var> costates, const Mask& wanted) const {
  const std::vector<std::size_t> operand_starts = shape().operand_starts();
  const std::vector<std::size_t> result_starts = shape().result_starts();
  const AdjointPorts ports{ports_where(wanted, operand_starts, std::identity()),
                           ports_with_seeds(costates, result_starts)};
  const std::vector<Var> all =
      join({operands, flagged_arrays(costates, result_starts, ports.seeded)});
  if (shape().state_size() > 0) {
    return with_all_arrays<Var>(call_block(scan_adjoint(ports), all), operand_starts, ports.wanted);
  }
  const LoopCall& adjoint = map_adjoints_.get(ports, [&] {
    LoopSettings settings = code_->loop().settings;
    settings.recomputes = true;
    return LoopCall(name() + ".adjoint", {adjoint_body(code_->loop(), ports),
                                          adjoint_shape(shape(), ports), std::move(settings)});
  });
  return with_all_arrays<Var>(adjoint(all), operand_starts, ports.wanted);
}

std::vector<Var> LoopBlock::push_forward(std::span<const Var> operands, std::span<const Var>,
                                         std::span<const Var> tangents) const {
  const std::vector<std::size_t> starts = shape().operand_starts();
  const Mask moved = ports_with_seeds(tangents, starts);
  const LoopCall& tangent = tangents_.get(moved, [&] {
    return LoopCall(name() + ".tangent", tangent_loop(code_->loop(), moved, false));
  });
  const std::size_t n = shape().state_size();
  const std::vector<Var> results =
      tangent(with_states_first<Var>(operands, flagged_arrays(tangents, starts, moved), n));
  return join({std::span(results).subspan(n)});
}

std::vector<Var> LoopBlock::curvature(std::span<const Var> z, std::span<const Var> w,
                                      std::span<const Var> dz, std::span<const Var> dw,
                                      const Mask& wanted) const {
  const std::vector<std::size_t> starts = shape().operand_starts();
  const Mask moved = ports_with_seeds(dz, starts);
  const Block& tangent = *tangents_with_values_.get(moved, [&] {
    return make_loop_block(name() + ".tangent", tangent_loop(code_->loop(), moved, true));
  });
  const std::size_t n = shape().state_size();
  const std::vector<Var> direction = flagged_arrays(dz, starts, moved);
  const std::vector<Var> costates =
      tangent.pull_back(with_states_first<Var>(z, direction, n), {}, with_states_first(dw, w, n),
                        with_states_first<std::uint8_t>(wanted, Mask(direction.size()), n));
  return join({std::span(costates).first(n), std::span(costates).subspan(2 * n, z.size() - n)});
}

std::vector<MatrixEntry> LoopBlock::partials(std::span<const Var> operands, std::span<const Var>,
                                             const Mask& used, const Mask& wanted) const {
  if (shape().state_size() == 0) return map_matrices_.jacobian(operands, used, wanted);
  return scan_jacobian(*this, operands, used, wanted);
}

std::vector<MatrixEntry> LoopBlock::second_partials(std::span<const Var> operands,
                                                    std::span<const Var>,
                                                    std::span<const Var> costates,
                                                    const Mask& wanted) const {
  if (shape().state_size() == 0) return map_matrices_.hessian(operands, costates, wanted);
  return scan_hessian(*this, operands, costates, wanted);
}

const Tape& LoopBlock::as_tape_of_calls() const {
  return as_calls_.get(true, [&] { return as_calls(name(), code_->loop()); });
}

std::shared_ptr<const Block> LoopBlock::scan_adjoint(const AdjointPorts& ports) const {
  const std::scoped_lock lock(mutex_);
  auto known =
      std::ranges::find_if(scan_adjoints_, [&](const auto& entry) { return entry.first == ports; });
  if (known == scan_adjoints_.end()) known = scan_adjoints_.insert(known, {ports, {}});
  std::shared_ptr<const Block> block = known->second.lock();
  if (!block) known->second = block = make_scan_adjoint({shared_from_this(), ports});
  return block;
}

void count_trips(Tally& tally, const Tape& body, const LoopShape& shape, std::size_t trips) {
  tally.add(body.data(), trips);
  for (const Port& port : std::span(shape.writes).subspan(1)) {
    tally.counts[static_cast<std::size_t>(Op::add)] += trips * (port.size - port.stride);
  }
}

void LoopBlock::count(Tally& tally, std::size_t times) const {
  count_trips(tally, code_->loop().body, shape(), times * shape().trips);
  if (!code_->loop().settings.recomputes) return;
  tally.caveats.insert(
      fmt::format("a loop keeps no inner values, so '{}' recomputes those that it needs", name()));
}

}  // namespace costate::detail
