#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "costate/formats/tape_file.hpp"
#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/saved/bytes.hpp"
#include "formats/saved/matrices.hpp"
#include "formats/text.hpp"
#include "steps/description.hpp"

namespace costate {
namespace detail {
namespace {

class TapeWriter {
 public:
  std::string write(const Tape& tape) && {
    save_blocks_of(tape);
    ByteWriter last;
    write_tape(last, tape);

    ByteWriter first;
    first.write_count(operations_.size());
    for (const Op op : operations_) first.write(std::string(to_string(op)));
    first.write_count(block_numbers_.size());
    return seal(first.bytes() + blocks_.bytes() + last.bytes());
  }

 private:
  /// Each block is saved once, after those that it calls.
  void save_blocks_of(const Tape& tape) {
    for (const std::shared_ptr<const Block>& block : tape.data().blocks) save_once(block);
  }

  void save_once(const std::shared_ptr<const Block>& block) {
    if (block_numbers_.contains(block)) return;
    const std::optional<BlockDescription> description = describe(*block);
    if (!description) {
      throw Error(fmt::format(
          "this tape cannot be saved: it calls {}, and a user's own function or a sum over several "
          "machines exists only in the running program",
          quote(block->name())));
    }
    std::visit([&](const auto& kind) { save_block(kind); }, *description);
    blocks_.write(block->name());
    block_numbers_.emplace(block, block_numbers_.size());
  }

  void write_kind(SavedBlock kind) { blocks_.write(static_cast<std::uint8_t>(kind)); }

  void save_block(const CallDescription& call) {
    save_blocks_of(call.body);
    write_kind(SavedBlock::call);
    write_tape(blocks_, call.body);
    blocks_.write(call.recomputes);
  }

  void save_block(const ImplicitDescription& implicit) {
    save_blocks_of(implicit.residual);
    write_kind(SavedBlock::implicit);
    write_tape(blocks_, implicit.residual);
    blocks_.write(implicit.tolerance);
    blocks_.write(static_cast<std::uint32_t>(implicit.max_iterations));
    blocks_.write(implicit.form == GradientForm::sensitivity);
  }

  void save_block(const LinearSolveDescription& solve) {
    write_kind(SavedBlock::linear_solve);
    blocks_.write_count(solve.matrix.row_count);
    blocks_.write_count(solve.right_sides);
    blocks_.write(solve.matrix.rows);
    blocks_.write(solve.matrix.columns);
  }

  void save_block(const TableDescription& table) {
    write_kind(SavedBlock::table);
    blocks_.write(table.breaks);
    blocks_.write(table.coefficients);
  }

  void save_block(const LoopDescription& loop) {
    save_blocks_of(loop.body);
    write_kind(SavedBlock::loop);
    write_tape(blocks_, loop.body);
    blocks_.write(std::uint64_t{loop.shape.trips});
    write_ports(loop.shape.reads);
    write_ports(loop.shape.writes);
    blocks_.write(std::uint64_t{loop.settings.memory_bytes});
    blocks_.write(std::uint64_t{loop.settings.threads});
    blocks_.write(loop.settings.recomputes);
    blocks_.write(loop.settings.trip_name);
    blocks_.write(std::uint64_t{loop.settings.first_index});
  }

  void save_block(const ScanAdjointDescription& sweep) {
    save_once(sweep.scan);
    write_kind(SavedBlock::scan_adjoint);
    blocks_.write_count(block_numbers_.at(sweep.scan));
    blocks_.write(sweep.ports.wanted);
    blocks_.write(sweep.ports.seeded);
  }

  void save_block(const matrix::Description& step) {
    write_kind(SavedBlock::matrix);
    matrix_steps_.write(blocks_, step);
  }

  /// A loop and its derivatives share their data, which are written where they first appear.
  void write_ports(const std::vector<Port>& ports) {
    blocks_.write_count(ports.size());
    for (const auto& [size, stride, data] : ports) {
      blocks_.write_count(size);
      blocks_.write_count(stride);
      const auto [known, is_new] = data_numbers_.emplace(data, data_numbers_.size());
      blocks_.write_count(known->second);
      if (is_new) blocks_.write(*data);
    }
  }

  void write_tape(ByteWriter& out, const Tape& tape) {
    const TapeData& data = tape.data();
    out.write(data.start);
    out.write(data.parameters);
    out.write(data.constants);
    out.write_count(data.blocks.size());
    for (const auto& block : data.blocks) out.write_count(block_numbers_.at(block));
    out.write_count(data.steps.size());
    for (const Step& step : data.steps) {
      out.write(operation_number(step.op));
      if (step.op == Op::result) continue;  // Its place says which call it belongs to.
      if (step.op == Op::call) out.write(TapeData::block_index(step));
      for (const Ref operand : data.operands(step)) out.write(operand);
    }
    out.write(data.outputs);
    out.write(data.guards);
    out.write(data.names.inputs);
    out.write(data.names.parameters);
    out.write(data.names.outputs);
  }

  /// A file numbers its operations in its own way and names them, so that `Op` is free to change.
  std::uint8_t operation_number(Op op) {
    const auto number =
        static_cast<std::size_t>(std::ranges::find(operations_, op) - operations_.begin());
    if (number == operations_.size()) operations_.push_back(op);
    return static_cast<std::uint8_t>(number);
  }

  std::vector<Op> operations_;
  std::unordered_map<std::shared_ptr<const Block>, std::size_t> block_numbers_;
  std::unordered_map<std::shared_ptr<const std::vector<double>>, std::size_t> data_numbers_{
      {nullptr, 0}};
  MatrixStepWriter matrix_steps_;
  ByteWriter blocks_;
};

}  // namespace
}  // namespace detail

std::string to_bytes(const Tape& tape) {
  std::string bytes = detail::TapeWriter().write(tape);
  if (bytes.size() > detail::limits::tape_bytes) {
    throw Error(fmt::format("this tape cannot be saved: it takes more than the limit of {} MiB",
                            detail::limits::tape_bytes >> 20));
  }
  return bytes;
}

void save_tape(const Tape& tape, const std::filesystem::path& path) {
  detail::write_file(path, to_bytes(tape));
}

}  // namespace costate
