#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "tape/available_memory.hpp"
#include "tape/memory.hpp"

namespace costate::detail {

/// Doubles that start as zeros, aligned for the widest vectors.
class Workspace {
 public:
  explicit Workspace(std::size_t size) {
    require_memory(size * sizeof(double));
    set_capacity(storage_, size + alignment / sizeof(double));
    storage_.resize(storage_.capacity());
    void* start = storage_.data();
    std::size_t room = storage_.size() * sizeof(double);
    data_ = static_cast<double*>(std::align(alignment, size * sizeof(double), start, room));
  }
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace() = default;

  [[nodiscard]] double* data() const { return data_; }

 private:
  static constexpr std::size_t alignment = 64;

  std::vector<double> storage_;
  double* data_;
};

}  // namespace costate::detail
