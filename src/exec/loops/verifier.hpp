#pragma once

#include <string_view>
#include <vector>

#include "exec/loops/expression_graph.hpp"
#include "exec/loops/layout.hpp"
#include "exec/loops/modular_machine.hpp"
#include "exec/loops/plan.hpp"

namespace costate::detail {

/// Translation validation: it runs the tape and the result of each pass on residues, and compares
/// their outputs. So it needs no point and no tolerance, and it sees both sides of every choice.
/// Each check throws a `std::logic_error` that names the pass.
class Verifier {
 public:
  Verifier(const TapeData& tape, bool point_per_lane);

  void check(const ExpressionGraph& graph) const;
  void check(const Stream& stream) const;
  void check(const Stream& stream, const Layout& layout) const;
  void check(const Plan& plan) const;

 private:
  [[nodiscard]] std::vector<Residue> outputs_of(const ExpressionGraph& graph) const;
  [[nodiscard]] std::vector<Residue> outputs_of(const Stream& stream, const Layout& layout) const;
  [[nodiscard]] std::vector<Residue> outputs_of(const Plan& plan) const;
  void write_given(ModularMachine& machine, std::size_t lanes) const;
  [[nodiscard]] std::vector<Residue> read_outputs(ModularMachine& machine, std::size_t first,
                                                  std::size_t lanes) const;
  template <class Run>
  void compare(std::string_view pass, Run run) const;

  const TapeData& tape_;
  bool point_per_lane_;
  std::vector<Residue> expected_;
};

}  // namespace costate::detail
