#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <span>
#include <type_traits>
#include <utility>

#include "costate/error.hpp"

namespace costate {
namespace detail {

/// A copy of a braced list, whose own array is gone at the end of the statement.
template <class T>
class KeptList {
 public:
  KeptList() {}  // NOLINT(modernize-use-equals-default): that could zero the buffer at every call
  KeptList(const KeptList&) = delete;
  KeptList& operator=(const KeptList&) = delete;
  ~KeptList() { delete[] long_; }

  std::span<const T> keep(std::span<const T> list) {
    T* const room = list.size() > longest_inline ? new T[list.size()] : nullptr;
    delete[] std::exchange(long_, room);
    for (std::size_t k = 0; k < list.size(); ++k) (room != nullptr ? room[k] : short_[k]) = list[k];
    return {room != nullptr ? room : short_, list.size()};
  }

  /// Returns where the entries of `view` are now, if `other` held them.
  std::span<const T> take(KeptList& other, std::span<const T> view) noexcept {
    if (view.data() == other.long_) std::swap(long_, other.long_);
    if (view.data() != other.short_) return view;
    for (std::size_t k = 0; k < view.size(); ++k) short_[k] = view[k];
    return {short_, view.size()};
  }

 private:
  static constexpr std::size_t longest_inline = 16;
  T* long_ = nullptr;
  union {
    T short_[longest_inline];
  };
};

struct NothingKept {};

}  // namespace detail

/// A span that Eigen's vectors convert to as well as the standard containers. It owns nothing but a
/// braced list that it was made from, and allocates only for one of over 16 entries. A copy refers
/// to the original's entries.
template <class T>
class View : public std::span<T> {
  using Value = std::remove_const_t<T>;
  static constexpr bool keeps_lists = std::is_const_v<T> && std::is_trivially_copyable_v<Value>;

 public:
  View() {}  // NOLINT(modernize-use-equals-default): as for KeptList
  View(T* first, std::size_t count) : std::span<T>(first, count) {}

  View(std::initializer_list<Value> list)
    requires std::is_const_v<T>
      : std::span<T>(list.begin(), list.size()) {
    if constexpr (keeps_lists) span() = list_.keep(span());
  }

  template <class Vector>
    requires(!std::same_as<std::remove_cvref_t<Vector>, View>) && requires(Vector& vector) {
      { std::data(vector) } -> std::convertible_to<T*>;
    }
  View(Vector&& vector)  // NOLINT(bugprone-forwarding-reference-overload): it excludes View
      : std::span<T>(std::data(vector), static_cast<std::size_t>(std::size(vector))) {
    if constexpr (requires { vector.innerStride(); }) {
      const bool has_gaps = vector.innerStride() != 1 ||
                            (vector.outerSize() > 1 && vector.outerStride() != vector.innerSize());
      if (has_gaps && vector.size() > 1) {
        throw Error("this Eigen block has gaps between its entries; copy it to a vector first");
      }
    }
  }

  View(const View& other) : std::span<T>(other.data(), other.size()) {}
  View(View&& other) noexcept { *this = std::move(other); }
  View& operator=(const View& other) {  // NOLINT(bugprone-unhandled-self-assignment): harmless
    span() = {other.data(), other.size()};
    return *this;
  }
  View& operator=(View&& other) noexcept {
    span() = other.span();
    if constexpr (keeps_lists) span() = list_.take(other.list_, span());
    return *this;
  }
  ~View() = default;

 private:
  std::span<T>& span() { return *this; }

  [[no_unique_address]] std::conditional_t<keeps_lists, detail::KeptList<Value>,
                                           detail::NothingKept> list_;
};

/// Numbers that a function reads.
using ConstVectorView = View<const double>;
/// Numbers that a function writes.
using VectorView = View<double>;

}  // namespace costate
