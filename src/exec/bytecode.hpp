#pragma once

#include <cstdint>
#include <vector>

#include "tape/tape_data.hpp"

namespace costate::detail {

/// The elementary operations under their own numbers, and what only the interpreter has.
enum class Opcode : std::uint32_t {
#define COSTATE_OPERATION(name) name,
#include "costate/detail/each_operation.inc"
  add_product,       ///< c + a * b, rounded twice
  subtract_product,  ///< c - a * b
  product_minus,     ///< a * b - c
  copy,
  call,  ///< Runs block a on the c operands at b, which its results follow.
  stop,
};

/// `target`, `a`, `b` and `c` are places in the workspace.
struct Instruction {
  Opcode opcode;
  Index target, a, b, c;
};

/// The workspace holds the inputs, the parameters, the constants, the outputs, the operands and
/// results of a call, and then the steps, which share places so that it stays in cache.
struct Bytecode {
  std::vector<Instruction> instructions;
  std::vector<double> constants;
  std::vector<std::size_t> result_counts;  ///< For each block.
  std::size_t first_constant = 0;
  std::size_t first_output = 0;
  std::size_t workspace_size = 0;
};

[[nodiscard]] Bytecode make_bytecode(const TapeData& tape);

}  // namespace costate::detail
