#include "steps/loop/array_code.hpp"

#include <limits>
#include <optional>
#include <utility>

#include "costate/exec/function.hpp"
#include "exec/workspace.hpp"
#include "steps/loop/excerpt.hpp"

namespace costate::detail {
namespace {

bool takes_arrays(const Block& block) {
  constexpr std::size_t fewest_numbers = 1024;
  return block.operand_count() + block.result_count() >= fewest_numbers;
}

/// Base 0 is the workspace, and the others are the parts of the inputs.
struct Address {
  Index base = 0;
  Index offset = 0;
};

/// A list of values as pieces. Those that lie apart are first collected in the workspace.
struct Gathering {
  struct Move {
    Address from;
    Index to;
  };

  std::size_t size = 0;
  std::vector<Pieces::Piece> pieces;
  std::vector<Move> moves;
};

/// A call, or the steps between two calls.
struct ArrayStage {
  Gathering operands;
  std::size_t first_result = 0;
  std::size_t result_count = 0;
  std::optional<Function> steps = {};
  std::size_t block = 0;
};

struct ArrayProgram {
  std::vector<std::shared_ptr<const Block>> blocks;
  std::vector<ArrayStage> stages;
  Gathering outputs;
  std::vector<std::pair<Index, double>> constants;  ///< With their places in the workspace.
  std::size_t workspace_size = 0;
};

class ArrayPlanner {
 public:
  ArrayPlanner(const TapeData& tape, std::span<const std::size_t> starts,
               const CompileOptions& options)
      : tape_(tape), options_(options), excerpts_(tape), addresses_(tape) {
    for (std::size_t part = 0; part + 1 < starts.size(); ++part) {
      for (std::size_t k = starts[part]; k < starts[part + 1]; ++k) {
        addresses_[Ref::input(k)] = {static_cast<Index>(part + 1),
                                     static_cast<Index>(k - starts[part])};
      }
    }
  }

  ArrayProgram plan() && {
    std::size_t begin = 0;
    for (std::size_t j = 0; j < tape_.steps.size(); ++j) {
      const Step& step = tape_.steps[j];
      if (step.op != Op::call || !takes_arrays(tape_.block(step))) continue;
      add_steps(begin, j);
      add_call(j);
      j += tape_.block(step).result_count();
      begin = j + 1;
    }
    add_steps(begin, tape_.steps.size());
    program_.outputs = gather(tape_.outputs);
    return std::move(program_);
  }

 private:
  Index allocate(std::size_t count) {
    const std::size_t first =
        std::exchange(program_.workspace_size, program_.workspace_size + count);
    if (program_.workspace_size > std::numeric_limits<Index>::max()) throw_tape_too_long();
    return static_cast<Index>(first);
  }

  /// How many of the values, from the first, follow one another in memory.
  [[nodiscard]] std::size_t contiguous(std::span<const Ref> refs) const {
    const auto [base, offset] = addresses_[refs[0]];
    std::size_t count = 0;
    while (count < refs.size() && !refs[count].is(Source::constant) &&
           addresses_[refs[count]].base == base &&
           addresses_[refs[count]].offset == offset + count) {
      ++count;
    }
    return count;
  }

  Gathering gather(std::span<const Ref> refs) {
    constexpr std::size_t shortest_piece = 16;
    Gathering gathering{refs.size()};
    bool is_collecting = false;
    for (std::size_t k = 0; k < refs.size();) {
      const std::size_t count = std::max<std::size_t>(contiguous(refs.subspan(k)), 1);
      if (count >= shortest_piece) {
        gathering.pieces.push_back(
            {k + count, addresses_[refs[k]].base, addresses_[refs[k]].offset});
      } else {
        Index to = allocate(count);
        if (!is_collecting) gathering.pieces.push_back({0, 0, to});
        gathering.pieces.back().end = k + count;
        for (const Ref ref : refs.subspan(k, count)) {
          if (ref.is(Source::constant)) {
            program_.constants.emplace_back(to++, tape_.constants[ref.index()]);
          } else {
            gathering.moves.push_back({addresses_[ref], to++});
          }
        }
      }
      is_collecting = count < shortest_piece;
      k += count;
    }
    return gathering;
  }

  void add_call(std::size_t j) {
    const Step& call = tape_.steps[j];
    const auto& block = tape_.blocks[TapeData::block_index(call)];
    ArrayStage stage{gather(tape_.operands(call)), 0, block->result_count()};
    Index next = allocate(stage.result_count);
    stage.first_result = next;
    for (std::size_t k = 1; k <= stage.result_count; ++k)
      addresses_[Ref::step(j + k)] = {0, next++};
    auto& blocks = program_.blocks;
    stage.block = static_cast<std::size_t>(std::ranges::find(blocks, block) - blocks.begin());
    if (stage.block == blocks.size()) blocks.push_back(block);
    program_.stages.push_back(std::move(stage));
  }

  void add_steps(std::size_t begin, std::size_t end) {
    Excerpt excerpt = excerpts_.take(begin, end);
    if (excerpt.outputs.empty() && excerpt.tape.guards.empty()) return;
    ArrayStage stage{gather(excerpt.inputs), 0, excerpt.outputs.size(),
                     Function(Tape(std::move(excerpt.tape)), options_)};
    Index next = allocate(stage.result_count);
    stage.first_result = next;
    for (const Ref output : excerpt.outputs) addresses_[output] = {0, next++};
    program_.stages.push_back(std::move(stage));
  }

  const TapeData& tape_;
  const CompileOptions& options_;
  Excerpts excerpts_;
  PerRef<Address> addresses_;
  ArrayProgram program_;
};

class ArrayRunner final : public BodyRunner {
 public:
  ArrayRunner(std::shared_ptr<const ArrayProgram> program, std::vector<std::size_t> starts,
              const CompileOptions& options)
      : program_(std::move(program)),
        starts_(std::move(starts)),
        workspace_(program_->workspace_size),
        bases_(starts_.size(), workspace_.data()),
        joined_inputs_(std::make_unique_for_overwrite<double[]>(starts_.back())) {
    for (const auto& [place, value] : program_->constants) workspace_.data()[place] = value;
    for (const auto& block : program_->blocks) runners_.push_back(block->runner(options));
    std::size_t most_operands = 0;
    for (const ArrayStage& stage : program_->stages) {
      functions_.push_back(stage.steps);
      most_operands = std::max(most_operands, stage.operands.size);
    }
    joined_operands_ = std::make_unique_for_overwrite<double[]>(most_operands);
  }

  void load(std::size_t part, const Pieces& from, std::size_t first) override {
    bases_[part + 1] =
        from.view(first, starts_[part + 1] - starts_[part], joined_inputs_.get() + starts_[part]);
  }

  [[nodiscard]] Pieces run() override {
    for (std::size_t k = 0; k < functions_.size(); ++k) {
      const ArrayStage& stage = program_->stages[k];
      const Pieces operands = collect(stage.operands);
      const std::span results(workspace_.data() + stage.first_result, stage.result_count);
      const auto joined = [&] {
        return std::span(operands.view(0, stage.operands.size, joined_operands_.get()),
                         stage.operands.size);
      };
      if (const std::optional<Function>& function = functions_[k]) {
        (*function)(joined(), results);
      } else if (auto* piecewise = dynamic_cast<PiecewiseRunner*>(runners_[stage.block].get())) {
        piecewise->run_on(operands, results);
      } else {
        runners_[stage.block]->run(joined(), results);
      }
    }
    return collect(program_->outputs);
  }

 private:
  Pieces collect(const Gathering& gathering) {
    double* const workspace = workspace_.data();
    for (const auto& [from, to] : gathering.moves) workspace[to] = bases_[from.base][from.offset];
    return {gathering.pieces, bases_.data()};
  }

  std::shared_ptr<const ArrayProgram> program_;
  std::vector<std::size_t> starts_;
  Workspace workspace_;
  std::vector<const double*> bases_;
  // Room to put pieces together. Most of it is never touched.
  std::unique_ptr<double[]> joined_inputs_;
  std::unique_ptr<double[]> joined_operands_;
  std::vector<std::unique_ptr<BlockRunner>> runners_;
  std::vector<std::optional<Function>> functions_;  // for each stage
};

class ArrayCode final : public BodyCode {
 public:
  ArrayCode(const TapeData& tape, const std::vector<std::size_t>& starts,
            const CompileOptions& options)
      : program_(std::make_shared<ArrayProgram>(ArrayPlanner(tape, starts, options).plan())),
        starts_(starts),
        options_(options) {}

  [[nodiscard]] std::unique_ptr<BodyRunner> runner() const override {
    return std::make_unique<ArrayRunner>(program_, starts_, options_);
  }

 private:
  std::shared_ptr<const ArrayProgram> program_;
  std::vector<std::size_t> starts_;
  CompileOptions options_;
};

}  // namespace

bool has_array_calls(const TapeData& tape) {
  return std::ranges::any_of(tape.blocks, [](const auto& block) { return takes_arrays(*block); });
}

std::shared_ptr<const BodyCode> compile_on_arrays(const Tape& simple,
                                                  const std::vector<std::size_t>& starts,
                                                  const CompileOptions& options) {
  return std::make_shared<ArrayCode>(simple.data(), starts, options);
}

}  // namespace costate::detail
