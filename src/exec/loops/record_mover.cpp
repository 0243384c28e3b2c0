// A load that overlaps a recent store, but is not within it, waits until the store has retired. So
// the additions to the gradient are cut such that they either coincide or do not meet.

#include "exec/loops/record_mover.hpp"

#include <cstdlib>

#include "exec/loops/gather_kernel.hpp"

namespace costate::detail {
namespace {

bool starts_pair(const Record& record, std::size_t k) {
  return k + 1 < record.fields.size() && record.fields[k + 1] == record.fields[k] + 1;
}

}  // namespace

Value RecordMover::shifted(Value low, Value high, std::uint32_t count) {
  return count == 0 ? low : out_.write_with(Code::shift, count, low, high);
}

std::vector<Value> RecordMover::gather(std::uint32_t number) {
  const Record& record = records_[number];
  std::vector<Value> fields;
  while (fields.size() < record.fields.size()) {
    const std::size_t k = fields.size();
    const auto load = [&](Code code, std::uint32_t first_lane, std::uint32_t step) {
      for (std::uint32_t lane = first_lane; lane < lanes_; lane += step)
        accesses_.push_back({ElementAccess::Of::operand, number, record.fields[k], lane, vector_});
      return load_lane_by_lane(out_, lanes_ / step, code);
    };
    if (!starts_pair(record, k)) {
      fields.push_back(load(Code::broadcast, 0, 1));
      continue;
    }
    const Value of_even_lanes = load(Code::broadcast_pair, 0, 2);
    const Value of_odd_lanes = load(Code::broadcast_pair, 1, 2);
    fields.push_back(out_.write(Code::zip_even, of_even_lanes, of_odd_lanes));
    fields.push_back(out_.write(Code::zip_odd, of_even_lanes, of_odd_lanes));
  }
  return fields;
}

void RecordMover::scatter(std::uint32_t number, std::span<const Value> partials) {
  const Record& record = records_[number];
  const auto period = static_cast<Index>(std::abs(record.usual_stride.value_or(0)));
  for (std::size_t k = 0; k < partials.size(); ++k) {
    const Index field = record.fields[k];
    const auto add = [&](Code code, Value x, std::uint32_t from, std::uint32_t lane) {
      touch(code, {ElementAccess::Of::partial, number, field, lane}, shifted(x, x, from));
    };
    if (!starts_pair(record, k) || (period > 0 && (field + 1) % period == 0)) {
      for (std::uint32_t lane = 0; lane < lanes_; ++lane)
        add(Code::add_one_to, partials[k], lane, lane);
      continue;
    }
    const std::array pairs{out_.write(Code::zip_even, partials[k], partials[k + 1]),
                           out_.write(Code::zip_odd, partials[k], partials[k + 1])};
    for (std::uint32_t lane = 0; lane < lanes_; ++lane)
      add(Code::add_pair_to, pairs[lane % 2], lane - lane % 2, lane);
    ++k;
  }
}

template <class From>
Value RecordMover::permuted(std::span<const Value> sources, From from) {
  Value result = sources[0];
  for (std::size_t source = 1; source < sources.size(); ++source) {
    Pattern pattern{};
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      const std::size_t own = from(lane) % lanes_;
      const std::size_t so_far = source == 1 ? own : lane;
      pattern[lane] = static_cast<int>(from(lane) / lanes_ == source ? lanes_ + own : so_far);
    }
    const Value steering = touch(Code::load, {.of = ElementAccess::Of::packed,
                                              .offset = stream_.pack_pattern(pattern).offset});
    result = out_.write(Code::permute_two, steering, result, sources[source]);
  }
  return result;
}

// An even number of fields is halved first, which takes fewer permutations.

std::vector<Value> RecordMover::unzipped(std::vector<Value> vectors) {
  const std::size_t count = vectors.size();
  std::vector<Value> fields(count);
  for (std::size_t k = 0; k < count && count % 2 == 1; ++k)
    fields[k] = permuted(vectors, [&](std::size_t lane) { return lane * count + k; });
  for (std::size_t odd = 0; odd < 2 && count % 2 == 0; ++odd) {
    std::vector<Value> half(count / 2);
    for (std::size_t k = 0; k < half.size(); ++k) {
      half[k] = permuted(std::span(vectors).subspan(2 * k, 2),
                         [&](std::size_t lane) { return 2 * lane + odd; });
    }
    half = unzipped(std::move(half));
    for (std::size_t k = 0; k < half.size(); ++k) fields[2 * k + odd] = half[k];
  }
  return fields;
}

std::vector<Value> RecordMover::zipped(std::vector<Value> fields) {
  const std::size_t count = fields.size();
  const auto vector_of = [&](std::span<const Value> sources, std::size_t k) {
    return permuted(sources, [&](std::size_t lane) {
      const std::size_t at = k * lanes_ + lane;
      return at % sources.size() * lanes_ + at / sources.size();
    });
  };
  std::vector<Value> vectors(count);
  if (count % 2 == 1) {
    for (std::size_t k = 0; k < count; ++k) vectors[k] = vector_of(fields, k);
    return vectors;
  }
  std::array<std::vector<Value>, 2> halves;
  for (std::size_t k = 0; k < count; ++k) halves[k % 2].push_back(fields[k]);
  for (std::vector<Value>& half : halves) half = zipped(std::move(half));
  for (std::size_t k = 0; k < count; ++k)
    vectors[k] = vector_of(std::array{halves[0][k / 2], halves[1][k / 2]}, k % 2);
  return vectors;
}

Index RecordMover::stride_of(std::uint32_t record) const {
  return static_cast<Index>(std::abs(*records_[record].usual_stride));
}

/// Fields so far apart that they do not overlap, as the rows of a stencil, have bases of their own.
RecordMover::Position RecordMover::position_of(std::uint32_t record, std::size_t field) const {
  const std::vector<Index>& fields = records_[record].fields;
  const Index stride = stride_of(record);
  std::size_t first = field;
  while (first > 0 && fields[first] - fields[first - 1] < lanes_ * stride) --first;
  const Index distance = fields[field] - fields[first];
  return {fields[first], distance / stride, distance % stride};
}

Value RecordMover::load_strided(std::uint32_t record, std::size_t field) {
  const auto [base, steps, rest] = position_of(record, field);
  const Index offset = base + steps * stride_of(record);
  std::vector<Value>& window = loaded_[{record, offset}];
  if (window.empty()) {
    for (Index k = 0; k < stride_of(record); ++k)
      window.push_back(
          touch(Code::load, {ElementAccess::Of::operand, record, offset + k * lanes_}));
    window = unzipped(std::move(window));
  }
  return window[rest];
}

void RecordMover::add_to_windows(std::uint32_t record, std::size_t field, Value partial) {
  const Position position = position_of(record, field);
  const auto add = [&](Index steps, Value x) {
    auto& window = pending_[{record, position.base + steps * stride_of(record)}];
    window.resize(stride_of(record));
    std::optional<Value>& sum = window[position.rest];
    sum = sum ? out_.write(Code::add, *sum, x) : x;
  };
  const Index excess = position.steps % lanes_;
  if (excess == 0) return add(position.steps, partial);
  const Value zero = out_.literal(Literal::zero);
  add(position.steps - excess, shifted(zero, partial, lanes_ - excess));
  add(position.steps - excess + lanes_, shifted(partial, zero, lanes_ - excess));
}

void RecordMover::add_windows_to_gradient(std::uint32_t record) {
  for (auto at = pending_.lower_bound({record, 0});
       at != pending_.end() && at->first.first == record; ++at) {
    std::vector<Value> fields;
    for (const std::optional<Value> sum : at->second)
      fields.push_back(sum ? *sum : out_.literal(Literal::zero));
    for (Index offset = at->first.second; const Value vector : zipped(std::move(fields))) {
      touch(Code::add_vector_to, {ElementAccess::Of::partial, record, offset}, vector);
      offset += lanes_;
    }
  }
}

}  // namespace costate::detail
