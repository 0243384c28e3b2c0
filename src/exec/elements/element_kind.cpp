#include "exec/elements/element_kind.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <map>
#include <utility>

#include "derive/adjoint.hpp"
#include "derive/simplify.hpp"
#include "exec/loops/partition.hpp"
#include "exec/lower.hpp"

namespace costate::detail {
namespace {

std::optional<std::int64_t> usual_stride(std::span<const Index> starts) {
  const auto stride = [&](std::size_t k) { return std::int64_t{starts[k]} - starts[k - 1]; };
  std::int64_t usual = 0;  // found by the majority vote of Boyer and Moore
  for (std::size_t k = 1, lead = 0; k < starts.size(); ++k) {
    if (lead == 0) usual = stride(k);
    lead = stride(k) == usual ? lead + 1 : lead - 1;
  }
  std::size_t votes = 0;
  for (std::size_t k = 1; k < starts.size(); ++k) votes += stride(k) == usual ? 1 : 0;
  return 2 * votes > starts.size() ? std::optional(usual) : std::nullopt;
}

/// An inner loop that walks over the same records again and again, as over pairs of particles, gets
/// a copy in which each field is an array. There it loads and adds whole vectors.
void copy_by_field(Record& record, std::vector<Ref>& operands) {
  constexpr std::size_t fewest_walks = 6;  // They repay the copy, and adding up its gradient.
  if (std::abs(record.usual_stride.value_or(0)) <= 1) return;
  std::vector<Index> distinct = record.starts;
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  if (fewest_walks * distinct.size() > record.starts.size()) return;

  const auto first = static_cast<Index>(operands.size());
  for (Index& field : record.fields) {
    const auto array = static_cast<Index>(operands.size()) - first;
    for (const Index start : distinct) operands.push_back(operands[start + field]);
    field = array;
  }
  for (Index& start : record.starts)
    start =
        first + static_cast<Index>(std::ranges::lower_bound(distinct, start) - distinct.begin());
  record.part = ElementSum::copied_part;
  record.usual_stride = usual_stride(record.starts);
}

class KindMaker {
 public:
  KindMaker(const TapeData& tape, const LikeElements& elements, SumOperands& operands)
      : tape_(tape),
        elements_(elements),
        operands_(operands.all),
        numbers_(operands.numbers),
        first_(elements.readings_of(0)),
        alike_(first_.size()),
        moves_(first_.size()),
        in_body_(first_.size()),
        table_{elements.count} {}

  ElementKind make() && {
    compare_readings();
    add_records();
    for (Record& record : table_.records) copy_by_field(record, operands_);
    add_data();
    return {differentiated_body(), std::make_shared<const ElementTable>(std::move(table_))};
  }

 private:
  [[nodiscard]] std::uint64_t bits_of(Ref constant) const {
    return std::bit_cast<std::uint64_t>(tape_.constants[constant.index()]);
  }

  /// Constants are alike if they are equal in each element, and other readings if they move
  /// equally.
  void compare_readings() {
    std::vector<std::uint64_t> values(first_.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = static_cast<std::uint64_t>(first_[k].source());
    alike_.refine(values);
    for (std::size_t element = 0; element < elements_.count; ++element) {
      for (std::size_t k = 0; const Ref ref : elements_.readings_of(element)) {
        const bool is_constant = ref.is(Source::constant);
        values[k] = is_constant ? bits_of(ref) : numbers_[ref] - numbers_[first_[k]];
        moves_[k] |= values[k] != (is_constant ? bits_of(first_[k]) : 0) ? 1 : 0;
        ++k;
      }
      alike_.refine(values);
    }
  }

  void add_records() {
    std::map<std::pair<std::uint32_t, Index>, std::vector<std::size_t>> readings_by_field;
    for (std::size_t k = 0; k < first_.size(); ++k) {
      if (!first_[k].is(Source::constant))
        readings_by_field[{alike_.leader(k), numbers_[first_[k]]}].push_back(k);
    }
    std::optional<std::uint32_t> current;
    for (const auto& [field, readings] : readings_by_field) {
      const auto [leader, number] = field;
      if (std::exchange(current, leader) != leader) add_record(readings[0]);
      Record& record = table_.records.back();
      record.fields.push_back(number - record.starts[0]);
      for (const std::size_t k : readings) in_body_[k] = Ref::input(body_.start.size());
      body_.start.push_back(0);
    }
  }

  /// Reading k is its first field.
  void add_record(std::size_t k) {
    const Source source = first_[k].source();
    Record& record = table_.records.emplace_back(Record{
        .part = static_cast<std::size_t>(source), .has_partials = source != Source::parameter});
    record.starts.resize(moves_[k] != 0 ? elements_.count : 1);
    for (std::size_t element = 0; element < record.starts.size(); ++element)
      record.starts[element] = numbers_[elements_.readings_of(element)[k]];
    record.usual_stride = usual_stride(record.starts);
  }

  /// A constant that is the same in each element belongs to the code, and may be simplified away.
  void add_data() {
    std::vector<std::size_t> columns;
    for (std::size_t k = 0; k < first_.size(); ++k) {
      if (!first_[k].is(Source::constant)) continue;
      if (alike_.leader(k) != k) {
        in_body_[k] = in_body_[alike_.leader(k)];
      } else if (moves_[k] == 0) {
        in_body_[k] = body_.add_constant(tape_.constants[first_[k].index()]);
      } else {
        in_body_[k] = Ref::parameter(columns.size());
        columns.push_back(k);
      }
    }
    body_.parameters.resize(columns.size());
    table_.data.reserve(elements_.count * columns.size());
    for (std::size_t element = 0; element < elements_.count; ++element) {
      for (const std::size_t k : columns)
        table_.data.push_back(tape_.constants[elements_.readings_of(element)[k].index()]);
    }
  }

  TapeData differentiated_body() {
    const ElementCode& code = elements_.code;
    const auto bound = [&](Ref x) { return x.is(Source::input) ? in_body_[x.index()] : x; };
    body_.steps = code.steps;
    for (Step& step : body_.steps)
      std::ranges::transform(step.operands, step.operands.begin(), bound);
    for (const Ref condition : code.held) body_.guards.push_back({bound(condition), true});
    for (const Ref condition : code.failed) body_.guards.push_back({bound(condition), false});
    body_.outputs = {code.value ? bound(*code.value) : body_.add_constant(0)};

    TapeData adjoint = adjoint_of_simple(simplify(body_));
    count_failed_guards(adjoint);
    std::ranges::rotate(adjoint.outputs, adjoint.outputs.end() - 1);
    return simplify(adjoint, Powers::multiply_out);
  }

  const TapeData& tape_;
  const LikeElements& elements_;
  std::vector<Ref>& operands_;
  const PerRef<Index>& numbers_;
  std::span<const Ref> first_;  ///< The readings of the first element.
  Partition alike_;
  Mask moves_;                ///< For each reading, whether it differs between elements.
  std::vector<Ref> in_body_;  ///< What stands for each.
  TapeData body_;
  ElementTable table_;
};

}  // namespace

ElementKind make_element_kind(const TapeData& tape, const LikeElements& elements,
                              SumOperands& operands) {
  return KindMaker(tape, elements, operands).make();
}

}  // namespace costate::detail
