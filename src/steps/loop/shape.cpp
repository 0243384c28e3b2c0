#include "steps/loop/shape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace costate::detail {
namespace {

std::vector<std::size_t> array_starts(std::span<const Port> ports, std::size_t trips) {
  std::vector<std::size_t> starts{0};
  for (const Port& port : ports) {
    starts.push_back(starts.back() + (port.data ? 0 : port.extent(trips)));
  }
  return starts;
}

/// What is wrong with the shape, or nothing.
const char* fault_of_shape(const LoopShape& shape, const Tape& body) {
  const auto& [trips, reads, writes] = shape;
  if (reads.empty() || writes.empty() || reads[0].size != writes[0].size || reads[0].data ||
      reads[0].stride + writes[0].stride != 0) {
    return "it must read and write one state";
  }
  for (const Port& port : writes) {
    if (port.data) return "it writes to its data";
  }
  for (const auto* ports : {&reads, &writes}) {
    for (const Port& port : *ports) {
      if (port.size >= Ref::index_limit || port.stride > port.size) return "a slice is unsound";
    }
  }
  if (window_starts(reads).back() != body.input_count() ||
      window_starts(writes).back() != body.output_count()) {
    return "its slices do not fit its body";
  }
  const std::size_t width = 1 + body.input_count() + body.output_count();
  if (trips == 0 || trips > std::numeric_limits<std::size_t>::max() / 4 / width) {
    return "it cannot have that many";
  }
  for (const Port& port : reads) {
    if (port.data && port.data->size() != port.extent(trips)) return "its data do not fit them";
  }
  return body.parameter_count() > 0 ? "its body may have no parameters" : nullptr;
}

}  // namespace

std::vector<std::size_t> LoopShape::operand_starts() const { return array_starts(reads, trips); }
std::vector<std::size_t> LoopShape::result_starts() const { return array_starts(writes, trips); }

LoopShape LoopShape::in_strips(std::size_t count) const {
  LoopShape strips{trips / count, reads, writes};
  for (auto* ports : {&strips.reads, &strips.writes}) {
    for (Port& port : *ports) port = {port.extent(count), count * port.stride, port.data};
  }
  return strips;
}

std::size_t LoopShape::summed_count() const {
  std::size_t count = 0;
  for (const Port& port : writes) count += port.stride == 0 ? port.size : 0;
  return count;
}

bool LoopShape::has_sums() const {
  return !std::ranges::all_of(std::span(writes).subspan(1), &Port::is_tiled);
}

bool LoopShape::has_overlaps() const {
  return std::ranges::any_of(writes,
                             [](const Port& port) { return port.stride > 0 && !port.is_tiled(); });
}

std::vector<std::size_t> window_starts(std::span<const Port> ports) {
  std::vector<std::size_t> starts{0};
  for (const Port& port : ports) starts.push_back(starts.back() + port.size);
  return starts;
}

LoopShape adjoint_shape(const LoopShape& shape, const AdjointPorts& ports) {
  LoopShape adjoint{shape.trips, shape.reads, {}};
  for (std::size_t k = 0; k < shape.writes.size(); ++k) {
    if (ports.seeded[k] != 0) adjoint.reads.push_back(shape.writes[k]);
  }
  for (std::size_t k = 0; k < shape.reads.size(); ++k) {
    if (ports.wanted[k] != 0) adjoint.writes.push_back(shape.reads[k]);
  }
  return adjoint;
}

void check_shape(const std::string& name, const LoopShape& shape, const Tape& body) {
  if (const char* fault = fault_of_shape(shape, body)) {
    throw Error(fmt::format("the loop '{}' of {} trips is invalid: {}", name, shape.trips, fault));
  }
}

}  // namespace costate::detail
