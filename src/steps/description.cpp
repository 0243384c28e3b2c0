#include "steps/description.hpp"

#include <utility>

#include "steps/call.hpp"
#include "steps/implicit_block.hpp"
#include "steps/linear_solve.hpp"
#include "steps/loop/loop_block.hpp"
#include "steps/loop/scan_adjoint.hpp"
#include "steps/matrix/block.hpp"
#include "steps/table_block.hpp"

namespace costate::detail {
namespace {

struct BlockMaker {
  using Made = std::shared_ptr<const Block>;

  Made operator()(const CallDescription& call) const { return make_call_block(name, call); }
  Made operator()(const ImplicitDescription& step) const { return make_implicit_block(name, step); }
  Made operator()(LinearSolveDescription system) const {
    return make_linear_solve_block(name, std::move(system));
  }
  Made operator()(TableDescription table) const {
    return std::make_shared<TableBlock>(name, std::move(table));
  }
  Made operator()(LoopDescription loop) const { return make_loop_block(name, std::move(loop)); }
  Made operator()(const ScanAdjointDescription& sweep) const { return make_scan_adjoint(sweep); }
  Made operator()(const matrix::Description& step) const { return matrix::make_matrix_block(step); }

  std::string name;
};

}  // namespace

std::optional<BlockDescription> describe(const Block& block) {
  const auto* describable = dynamic_cast<const Describable*>(&block);
  if (describable == nullptr) return std::nullopt;
  return describable->description();
}

std::shared_ptr<const Block> make_block(std::string name, BlockDescription description) {
  return std::visit(BlockMaker{std::move(name)}, std::move(description));
}

}  // namespace costate::detail
