#pragma once

// Matrix steps in a saved tape. A step and its derivatives share their data and sparse patterns,
// which are written where they first appear.

#include <map>
#include <memory>
#include <vector>

#include "formats/saved/bytes.hpp"
#include "steps/matrix/description.hpp"

namespace costate::detail {

class MatrixStepWriter {
 public:
  void write(ByteWriter& out, const matrix::Description& step);

 private:
  /// Writes the number of `shared`, or 0 for none. Returns whether it is new.
  template <class T>
  static bool write_number(ByteWriter& out, std::map<T, std::size_t>& numbers, const T& shared);

  std::map<std::shared_ptr<const matrix::Data>, std::size_t> data_{{nullptr, 0}};
  std::map<std::shared_ptr<const SparsityPattern>, std::size_t> patterns_{{nullptr, 0}};
};

class MatrixStepReader {
 public:
  /// Whether its matrices fit each other is checked when its block is made.
  [[nodiscard]] matrix::Description read(ByteReader& in);

 private:
  [[nodiscard]] matrix::Slot read_slot(ByteReader& in);

  std::vector<std::shared_ptr<const matrix::Data>> data_{nullptr};
  std::vector<std::shared_ptr<const SparsityPattern>> patterns_{nullptr};
};

}  // namespace costate::detail
