// A checksum only shows up accidents. So everything that the rest of the library assumes of a tape
// is checked here, as the tape is rebuilt.

#include <fmt/format.h>

#include <climits>
#include <utility>

#include "costate/formats/tape_file.hpp"
#include "formats/files.hpp"
#include "formats/limits.hpp"
#include "formats/saved/bytes.hpp"
#include "formats/saved/matrices.hpp"
#include "formats/text.hpp"
#include "steps/description.hpp"
#include "steps/loop/scan_adjoint.hpp"
#include "steps/matrix/block.hpp"
#include "tape/checks.hpp"

namespace costate {
namespace detail {
namespace {

class TapeReader {
 public:
  explicit TapeReader(std::string_view contents) : in_(contents) {}

  Tape read() && {
    for (std::size_t left = in_.read_count(); left > 0; --left) {
      operations_.push_back(operation_named(in_.read<std::string>()));
    }
    for (std::size_t left = in_.read_count(); left > 0; --left) read_block();
    const Tape tape = read_tape();
    if (in_.bytes_left() > 0) {
      throw Error(fmt::format("{} bytes follow the tape", in_.bytes_left()));
    }
    return tape;
  }

 private:
  struct LoadedBlock {
    std::shared_ptr<const Block> block;
    double work;  // The steps that one call runs.
  };

  static Op operation_named(std::string_view text) {
    if (text == to_string(Op::call)) return Op::call;
    if (text == to_string(Op::result)) return Op::result;
    if (const std::optional<Op> op = find_operation(text)) return *op;
    throw Error(fmt::format("this release does not have the operation {}", quote(text)));
  }

  void read_block() {
    work_ = 0;
    BlockDescription description = read_description();
    blocks_.push_back({make_block(in_.read<std::string>(), std::move(description)), work_});
  }

  /// The fields in a braced list are read in order.
  BlockDescription read_description() {
    switch (static_cast<SavedBlock>(in_.read<std::uint8_t>())) {
      case SavedBlock::call:
        return CallDescription{read_tape(), in_.read<bool>()};
      case SavedBlock::implicit:
        return ImplicitDescription{
            read_tape(), in_.read<double>(), read_iteration_limit(),
            in_.read<bool>() ? GradientForm::sensitivity : GradientForm::costate};
      case SavedBlock::linear_solve:
        return read_linear_solve();
      case SavedBlock::table:
        return TableDescription{in_.read<std::vector<double>>(), in_.read<std::vector<double>>()};
      case SavedBlock::loop:
        return read_loop();
      case SavedBlock::scan_adjoint:
        return read_scan_adjoint();
      case SavedBlock::matrix:
        return read_matrix_step();
    }
    throw Error("a structured step is of a kind that this release does not have");
  }

  int read_iteration_limit() {
    const auto limit = in_.read<std::uint32_t>();
    if (limit > INT_MAX) throw Error("the iteration limit of an implicit step is out of range");
    return static_cast<int>(limit);
  }

  LinearSolveDescription read_linear_solve() {
    const std::size_t side = in_.read_count();
    const std::size_t right_sides = in_.read_count();
    // Any call of it lists every right side, further on in the file.
    if (side * right_sides > in_.bytes_left()) {
      throw Error("a linear solve is larger than the file");
    }
    return {{side, side, in_.read<std::vector<Index>>(), in_.read<std::vector<Index>>()},
            right_sides};
  }

  LoopDescription read_loop() {
    LoopDescription loop{
        read_tape(),
        {read_size(), read_ports(), read_ports()},
        {read_size(), read_size(), in_.read<bool>(), in_.read<std::string>(), read_size()}};
    const auto moved = static_cast<double>(loop.body.input_count() + loop.body.output_count());
    work_ = (work_ + moved) * static_cast<double>(loop.shape.trips);
    return loop;
  }

  std::size_t read_size() {
    const auto size = in_.read<std::uint64_t>();
    if (!std::in_range<std::size_t>(size)) throw Error("a loop is too large for this machine");
    return static_cast<std::size_t>(size);
  }

  std::vector<Port> read_ports() {
    std::vector<Port> ports;
    for (std::size_t left = in_.read_count(); left > 0; --left) {
      Port& port = ports.emplace_back(Port{in_.read<Index>(), in_.read<Index>()});
      const auto number = in_.read<Index>();
      if (number == data_.size()) {
        data_.push_back(std::make_shared<std::vector<double>>(in_.read<std::vector<double>>()));
      }
      check_index("array of data", number, data_.size());
      port.data = data_[number];
    }
    return ports;
  }

  ScanAdjointDescription read_scan_adjoint() {
    const auto number = in_.read<Index>();
    check_index("earlier structured step", number, blocks_.size());
    const auto& [scan, work] = blocks_[number];
    work_ = work * passes_of_scan_adjoint(*scan);
    return {scan, {in_.read<Mask>(), in_.read<Mask>()}};
  }

  matrix::Description read_matrix_step() {
    matrix::Description step = matrix_steps_.read(in_);
    const auto block = matrix::make_matrix_block(step);
    if (block->result_count() > in_.bytes_left())
      throw Error("a matrix step is larger than the file");
    Tally tally;
    block->count(tally, 1);
    work_ = static_cast<double>(tally.counts[static_cast<std::size_t>(Op::multiply)]);
    return step;
  }

  Tape read_tape() {
    TapeData tape;
    in_.read(tape.start);
    in_.read(tape.parameters);
    in_.read(tape.constants);
    const auto called = in_.read<std::vector<Index>>();
    for (const Index number : called) {
      check_index("earlier structured step", number, blocks_.size());
      tape.blocks.push_back(blocks_[number].block);
    }
    read_steps(tape, called);
    in_.read(tape.outputs);
    for (const Ref output : tape.outputs) tape.check_operand(output);
    in_.read(tape.guards);
    for (const Guard guard : tape.guards) tape.check_operand(guard.condition);
    in_.read(tape.names.inputs);
    in_.read(tape.names.parameters);
    in_.read(tape.names.outputs);
    return Tape(std::move(tape));
  }

  /// `called` gives the file's number for each block of the tape.
  void read_steps(TapeData& tape, const std::vector<Index>& called) {
    const std::size_t count = in_.read_count();
    work_ = static_cast<double>(count);
    while (tape.steps.size() < count) {
      const Op op = read_operation();
      if (op == Op::result) throw Error("a result does not follow its structured step");
      if (op == Op::call) {
        work_ += blocks_[called[read_call(tape)]].work;
      } else {
        tape.add_step(op, read_operands(tape, arity(op)));
      }
    }
    if (tape.steps.size() > count) {
      throw Error("the last structured step lacks some of its results");
    }
    if (work_ > limits::tape_work) {
      throw Error(fmt::format("its nested calls and loops run more than the limit of {:.0e} steps",
                              limits::tape_work));
    }
  }

  /// Returns the block's place in the tape.
  Index read_call(TapeData& tape) {
    const auto index = in_.read<Index>();
    check_index("structured step", index, tape.blocks.size());
    const Block& block = *tape.blocks[index];
    const std::span<const Ref> operands = read_operands(tape, block.operand_count());
    for (std::size_t k = 0; k < block.result_count(); ++k) {
      if (read_operation() != Op::result) {
        throw Error("a structured step lacks some of its results");
      }
    }
    tape.add_call(index, operands);
    return index;
  }

  Op read_operation() {
    const auto number = in_.read<std::uint8_t>();
    check_index("operation", number, operations_.size());
    return operations_[number];
  }

  /// Valid until it is called again.
  std::span<const Ref> read_operands(const TapeData& tape, std::size_t count) {
    operands_.clear();
    while (operands_.size() < count) tape.check_operand(operands_.emplace_back(in_.read<Ref>()));
    return operands_;
  }

  ByteReader in_;
  std::vector<Op> operations_;
  std::vector<LoadedBlock> blocks_;
  std::vector<std::shared_ptr<const std::vector<double>>> data_{nullptr};
  MatrixStepReader matrix_steps_;
  std::vector<Ref> operands_;
  double work_ = 0;  // Of the tape that was read last.
};

Tape read_contents(std::string_view contents) {
  try {
    return TapeReader(contents).read();
  } catch (const Error& error) {
    throw Error("the tape is invalid: " + printable(error.what()));
  }
}

}  // namespace
}  // namespace detail

Tape parse_tape(std::string_view bytes, const std::string& origin) {
  try {
    return detail::read_contents(detail::unseal(bytes));
  } catch (const Error& error) {
    throw Error(fmt::format("{}: {}", origin, error.what()));
  }
}

Tape load_tape(const std::filesystem::path& path) {
  return parse_tape(detail::read_file(path, detail::limits::tape_bytes), path.string());
}

}  // namespace costate
