#pragma once

// Linear algebra on `Var`, without Eigen. Each function records a matrix step, or scalar steps
// where the matrices are so small or so sparse that those are quicker. None records a guard unless
// it says so. A constant 0, going in or coming out, is an entry that is always 0. Sizes that do not
// fit are an `Error`.

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "costate/detail/matrix_shape.hpp"
#include "costate/tape/var.hpp"

namespace costate::detail::matrix {

struct Data;

/// An immutable matrix, which is cheap to copy and to transpose.
class Dense {
 public:
  /// All zeros.
  explicit Dense(std::size_t rows = 0, std::size_t columns = 0) : rows_(rows), columns_(columns) {}
  Dense(std::size_t rows, std::size_t columns, std::vector<Var> by_columns);
  /// Plain numbers. They are copied once, however many steps read them.
  Dense(std::size_t rows, std::size_t columns, const double* by_columns);
  explicit Dense(std::shared_ptr<const Data> data);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] Var operator()(std::size_t i, std::size_t j) const {
    const std::size_t place = is_by_rows_ ? i * columns_ + j : i + j * rows_;
    if (entries_) return (*entries_)[place];
    return numbers_ == nullptr ? 0 : numbers_[place];
  }
  [[nodiscard]] Dense transposed() const;

  [[nodiscard]] bool is_by_rows() const { return is_by_rows_; }
  /// Whether it was made as all zeros.
  [[nodiscard]] bool is_blank() const { return !entries_ && !data_; }
  [[nodiscard]] bool is_constant() const;
  /// Null unless it was made of plain numbers.
  [[nodiscard]] const std::shared_ptr<const Data>& data() const { return data_; }

 private:
  std::size_t rows_;
  std::size_t columns_;
  bool is_by_rows_ = false;
  std::shared_ptr<const std::vector<Var>> entries_;
  std::shared_ptr<const Data> data_;
  const double* numbers_ = nullptr;
};

[[nodiscard]] Dense identity(std::size_t order);
/// The values of the entries, as constants.
[[nodiscard]] Dense values_of(const Dense& a);

enum class Diagonal { kept, ones };
/// That part of A, and zeros elsewhere.
[[nodiscard]] Dense triangle(const Dense& a, Shape shape, Diagonal diagonal = Diagonal::kept);
/// The symmetric matrix that has the lower triangle of A.
[[nodiscard]] Dense symmetric(const Dense& a);

/// That part of A B, and zeros elsewhere.
[[nodiscard]] Dense multiply(const Dense& a, const Dense& b, Shape part = Shape::full);

/// T⁻¹ B, where T is that triangle of A.
[[nodiscard]] Dense solve_triangle(const Dense& a, Shape shape, const Dense& b);

/// The lower triangular L with L Lᵀ = A, from the lower triangle of A. Its diagonal is positive
/// only if A is positive definite.
[[nodiscard]] Dense cholesky(const Dense& a);

/// P A = L U, with the pivots chosen afresh at each evaluation.
struct Lu {
  Dense matrix;
  /// L and U in one. They have no derivative: what is made of an `Lu` has its own rule.
  Dense factors;
  Dense order;  ///< For each row of P A, its row in A.
  Var sign;     ///< The determinant of P.
};
[[nodiscard]] Lu factorise_lu(const Dense& a);
/// A⁻¹ B, and A⁻ᵀ B.
[[nodiscard]] Dense solve(const Lu& lu, const Dense& b);
[[nodiscard]] Dense solve_transposed(const Lu& lu, const Dense& b);
/// The size of the smallest pivot over that of the largest, at the point being recorded.
[[nodiscard]] double pivot_ratio(const Lu& lu);
/// At a nearly singular matrix, this is the `scalar_determinant`.
[[nodiscard]] Var determinant(const Lu& lu);
/// In scalar steps, with guards for its pivots. All its derivatives are right at any rank.
[[nodiscard]] Var scalar_determinant(const Dense& a);
/// `Lu::factors`, with their derivatives.
[[nodiscard]] Dense lu_factors(const Dense& a);
/// The numbers in an order of rows, with guards that they stay the same.
[[nodiscard]] std::vector<std::size_t> guard_order(const Dense& order);

/// P A Pᵀ = L D Lᵀ for a symmetric A, where P sorts the diagonal by size as Eigen's does.
struct Ldl {
  Dense factors;  ///< L below the diagonal, and D on it.
  Dense order;
};
[[nodiscard]] Ldl factorise_ldl(const Dense& a);

/// Q as the product of I - weight v vᵀ, for each column v of a unit lower trapezium.
struct Reflections {
  Dense vectors;
  Dense weights;
};
/// A = Q R by Householder's reflections, with LAPACK's signs.
struct Qr {
  /// Q and R, with as many columns and rows as the shorter side of A.
  Dense q;
  Dense r;
  std::optional<Reflections> reflections = {};  ///< If they were recorded on the way.
};
[[nodiscard]] Qr factorise_qr(const Dense& a);
[[nodiscard]] Reflections reflections_of(const Qr& qr);
/// By least squares for a tall A. For a wide one, the unknowns beyond its square part are 0.
[[nodiscard]] Dense solve(const Qr& qr, const Dense& b);
[[nodiscard]] Dense solve_transposed(const Qr& qr, const Dense& b);
/// Q, and after it orthonormal columns that make it square.
[[nodiscard]] Dense completed(const Dense& q);

/// A = V diag(values) Vᵀ, from the lower triangle of A. The values rise. The vectors are recorded
/// with the signs that Eigen gives on `double`, which depend on whether the size is fixed.
struct Eigensystem {
  Dense values;
  Dense vectors;
};
[[nodiscard]] Eigensystem eigensystem(const Dense& a, bool has_fixed_size = false);
/// The symmetric root, from the lower triangle of A. Eigenvalues may be repeated.
[[nodiscard]] Dense square_root(const Dense& a);

/// A = U diag(values) Vᵀ, with as many values as the shorter side of A. They fall.
struct Svd {
  Dense u;
  Dense values;
  Dense v;
};
enum class SvdMethod { jacobi, divide_and_conquer };
[[nodiscard]] Svd factorise_svd(const Dense& a, SvdMethod method);
/// Singular values below `threshold` times the largest count as 0, and must be mere rounding.
[[nodiscard]] Dense pseudo_inverse(const Dense& a, SvdMethod method, Var threshold);

[[nodiscard]] Dense exponential(const Dense& a);

/// Entries in any order, each place at most once.
struct Sparse {
  struct Entry {
    std::size_t row;
    std::size_t column;
    Var value;
  };

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<Entry> entries;

  [[nodiscard]] Sparse transposed() &&;
};
[[nodiscard]] Dense multiply(Sparse a, const Dense& b);

/// What a sparse solve may assume. The last two take a symmetric matrix, and do not pivot. The last
/// also fails unless it is positive definite.
enum class Symmetry { none, symmetric, definite };
/// A⁻¹ B, or NaN if the factorisation fails. For a tall A, the solution by least squares.
[[nodiscard]] Dense solve(Sparse a, Symmetry symmetry, const Dense& b);

/// What an iteration gives, and what would be 0 if it were exact.
struct Iterated {
  std::vector<Var> results;
  std::vector<Var> residual;
};
/// Records an iteration that stops on values alone, with its guards. It is an `Error` if the
/// derivatives have not converged with the values.
[[nodiscard]] std::vector<Var> checked_iteration(
    std::string_view name, std::span<const Var> operands,
    const std::function<Iterated(std::span<const Var>)>& iterate);

}  // namespace costate::detail::matrix
