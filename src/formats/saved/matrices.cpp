#include "formats/saved/matrices.hpp"

#include "tape/checks.hpp"

namespace costate::detail {

template <class T>
bool MatrixStepWriter::write_number(ByteWriter& out, std::map<T, std::size_t>& numbers,
                                    const T& shared) {
  const auto [known, is_new] = numbers.emplace(shared, numbers.size());
  out.write_count(known->second);
  return is_new;
}

void MatrixStepWriter::write(ByteWriter& out, const matrix::Description& step) {
  out.write(step.kind);
  out.write(std::uint32_t{step.options});
  out.write(step.is_frozen);
  out.write_count(step.operands.size());
  for (const matrix::Slot& slot : step.operands) {
    out.write_count(slot.rows);
    out.write_count(slot.columns);
    out.write(static_cast<std::uint8_t>(slot.shape));
    out.write(slot.is_by_rows);
    if (write_number(out, data_, slot.data)) out.write(slot.data->numbers);
  }
  if (!write_number(out, patterns_, step.pattern)) return;
  out.write_count(step.pattern->row_count);
  out.write_count(step.pattern->column_count);
  out.write(step.pattern->rows);
  out.write(step.pattern->columns);
}

matrix::Slot MatrixStepReader::read_slot(ByteReader& in) {
  matrix::Slot slot{in.read<Index>(), in.read<Index>()};
  const auto shape = in.read<std::uint8_t>();
  check_index("shape of a matrix", shape, 3);
  slot.shape = static_cast<matrix::Shape>(shape);
  in.read(slot.is_by_rows);
  const auto number = in.read<Index>();
  if (number == data_.size()) {
    const matrix::Slot stored = slot.as_stored();
    const auto numbers = in.read<std::vector<double>>();
    if (numbers.empty()) throw Error("a matrix of data is empty");
    data_.push_back(matrix::share_data(stored.rows, stored.columns, numbers));
  }
  check_index("matrix of data", number, data_.size());
  slot.data = data_[number];
  // Any call of the step lists these entries, further on in the file.
  if (slot.listed() > in.bytes_left()) throw Error("a matrix step is larger than the file");
  return slot;
}

matrix::Description MatrixStepReader::read(ByteReader& in) {
  matrix::Description step{in.read<std::string>(), in.read<std::uint32_t>(), in.read<bool>()};
  for (std::size_t left = in.read_count(); left > 0; --left) step.operands.push_back(read_slot(in));
  const auto number = in.read<Index>();
  if (number == patterns_.size()) {
    patterns_.push_back(
        matrix::share_pattern({in.read<Index>(), in.read<Index>(), in.read<std::vector<Index>>(),
                               in.read<std::vector<Index>>()}));
  }
  check_index("sparse pattern", number, patterns_.size());
  step.pattern = patterns_[number];
  return step;
}

}  // namespace costate::detail
