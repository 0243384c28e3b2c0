// The kernels, for a type `Pack` that the including source has defined. It gives a `Vector` of
// `width` numbers, a `Mask` for the first lanes, and the tile of a product that its registers hold.

using Vector = Pack::Vector;
using Mask = Pack::Mask;
constexpr std::size_t width = Pack::width;

/// A product as deep as this has its result and its left factor beyond the first cache.
constexpr std::size_t fewest_terms_to_prefetch = 100;
constexpr std::size_t terms_ahead = 4;

/// The last vector of a column of `Vectors` is masked.
template <std::size_t Vectors>
[[gnu::always_inline]] inline Vector load_part(const double* column, std::size_t v, Mask last) {
  return v + 1 < Vectors ? Pack::load(column + v * width) : Pack::load(column + v * width, last);
}

template <std::size_t Vectors>
[[gnu::always_inline]] inline void add_to_part(double* column, std::size_t v, Mask last,
                                               Vector factor, Vector sum) {
  const Vector total = Pack::multiply_add(factor, sum, load_part<Vectors>(column, v, last));
  v + 1 < Vectors ? Pack::store(column + v * width, total)
                  : Pack::store(column + v * width, total, last);
}

/// The tile of C at (i, j), summed in registers. `rows` fill all of its vectors but the last.
template <std::size_t Vectors, std::size_t Columns, bool IsDeep = false>
void add_tile(const Product& p, std::size_t i, std::size_t j, std::size_t rows) {
  const Mask last = Pack::first(rows - (Vectors - 1) * width);
  Vector sums[Columns][Vectors];
#pragma GCC unroll 32
  for (std::size_t s = 0; s < Columns * Vectors; ++s) sums[s / Vectors][s % Vectors] = Vector{};
  if (IsDeep) {
#pragma GCC unroll 32
    for (std::size_t s = 0; s < Columns * Vectors; ++s) {
      __builtin_prefetch(p.c + i + s % Vectors * width + (j + s / Vectors) * p.c_step, 1);
    }
  }
  // Four columns of B share a pointer, so that all of the loop's addresses fit the registers.
  const std::size_t a_step = p.a_step;
  const std::size_t down = p.b_row_step;
  const std::size_t across = p.b_column_step;
  const double* a = p.a + i;
  const double* near = p.b + j * across;
  const double* far = Columns > 4 ? near + 4 * across : near;
  for (std::size_t terms = p.k; terms > 0; --terms, a += a_step, near += down, far += down) {
    Vector left[Vectors];
#pragma GCC unroll 8
    for (std::size_t v = 0; v < Vectors; ++v) left[v] = load_part<Vectors>(a, v, last);
    if (IsDeep) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < Vectors * width; k += 8)
        __builtin_prefetch(a + terms_ahead * a_step + k);
    }
#pragma GCC unroll 8
    for (std::size_t c = 0; c < Columns; ++c) {
      // Named: with its sanitizers, GCC 12 misreads a conditional that is subscripted.
      const double* const group = c < 4 ? near : far;
      const Vector right = Pack::broadcast(group[c % 4 * across]);
#pragma GCC unroll 8
      for (std::size_t v = 0; v < Vectors; ++v) {
        sums[c][v] = Pack::multiply_add(left[v], right, sums[c][v]);
      }
    }
  }
  // A load that overlaps an earlier masked store waits for it, so all loads come first.
  const Vector factor = Pack::broadcast(p.factor);
  const std::size_t step = p.c_step;
  double* const tile = p.c + i + j * step;
#pragma GCC unroll 32
  for (std::size_t s = 0; s < Columns * Vectors; ++s) {
    const std::size_t c = s / Vectors;
    const std::size_t v = s % Vectors;
    sums[c][v] =
        Pack::multiply_add(factor, sums[c][v], load_part<Vectors>(tile + c * step, v, last));
  }
#pragma GCC unroll 32
  for (std::size_t s = 0; s < Columns * Vectors; ++s) {
    const std::size_t c = s / Vectors;
    const std::size_t v = s % Vectors;
    double* const place = tile + c * step + v * width;
    v + 1 < Vectors ? Pack::store(place, sums[c][v]) : Pack::store(place, sums[c][v], last);
  }
}

/// The `Columns` columns of C from j on, or fewer if no more are left.
template <std::size_t Columns>
void add_columns(const Product& p, std::size_t j) {
  if constexpr (Columns > 1) {
    if (p.n - j < Columns) return add_columns<Columns - 1>(p, j);
  }
  std::size_t i = p.is_lower ? j : 0;
  // A tile of one vector is bound by its loads, so four vectors make two tiles of two.
  while (i + 2 * width < p.m && (p.m - i <= 3 * width || p.m - i > 4 * width)) {
    const std::size_t rows = p.m - i < 3 * width ? p.m - i : 3 * width;
    constexpr bool is_widest = Columns == Pack::tile_columns;
    p.k >= fewest_terms_to_prefetch ? add_tile<3, Columns, is_widest>(p, i, j, rows)
                                    : add_tile<3, Columns>(p, i, j, rows);
    i += rows;
  }
  while (i + width < p.m) {
    const std::size_t rows = p.m - i < 2 * width ? p.m - i : 2 * width;
    add_tile<2, Columns>(p, i, j, rows);
    i += rows;
  }
  if (i < p.m) add_tile<1, Columns>(p, i, j, p.m - i);
}

void add_product(const Product& p) {
  for (std::size_t j = 0; j < p.n; j += Pack::tile_columns) add_columns<Pack::tile_columns>(p, j);
}

template <std::size_t Vectors>
void add_rows_times_vector(std::size_t m, std::size_t n, double factor, const double* a,
                           std::size_t step, const double* x, std::size_t x_step, double* y) {
  const Mask last = Pack::first(m - (Vectors - 1) * width);
  Vector sums[Vectors] = {};
  for (std::size_t j = 0; j < n; ++j) {
    const Vector right = Pack::broadcast(x[j * x_step]);
#pragma GCC unroll 8
    for (std::size_t v = 0; v < Vectors; ++v) {
      sums[v] = Pack::multiply_add(load_part<Vectors>(a + j * step, v, last), right, sums[v]);
    }
  }
#pragma GCC unroll 8
  for (std::size_t v = 0; v < Vectors; ++v) {
    add_to_part<Vectors>(y, v, last, Pack::broadcast(factor), sums[v]);
  }
}

void add_times_vector(std::size_t m, std::size_t n, double factor, const double* a,
                      std::size_t step, const double* x, std::size_t x_step, double* y) {
  for (; m > 4 * width; m -= 4 * width, a += 4 * width, y += 4 * width) {
    add_rows_times_vector<4>(4 * width, n, factor, a, step, x, x_step, y);
  }
  if (m > 3 * width) return add_rows_times_vector<4>(m, n, factor, a, step, x, x_step, y);
  if (m > 2 * width) return add_rows_times_vector<3>(m, n, factor, a, step, x, x_step, y);
  if (m > width) return add_rows_times_vector<2>(m, n, factor, a, step, x, x_step, y);
  if (m > 0) add_rows_times_vector<1>(m, n, factor, a, step, x, x_step, y);
}

void add_transposed_times_vector(std::size_t m, std::size_t n, double factor, const double* a,
                                 std::size_t step, const double* x, double* y) {
  if (m == 0) return;
  const std::size_t whole = (m - 1) / width * width;
  const Mask last = Pack::first(m - whole);
  const Vector tail = Pack::load(x + whole, last);
  for (std::size_t j = 0; j < n; ++j) {
    const double* const column = a + j * step;
    Vector sum = Pack::load(column + whole, last) * tail;
    for (std::size_t i = 0; i < whole; i += width) {
      sum = Pack::multiply_add(Pack::load(column + i), Pack::load(x + i), sum);
    }
    y[j] += factor * Pack::sum(sum);
  }
}

void scale(std::size_t n, double factor, const double* from, double* to) {
  const Vector by = Pack::broadcast(factor);
  std::size_t i = 0;
  for (; i + width <= n; i += width) Pack::store(to + i, by * Pack::load(from + i));
  for (; i < n; ++i) to[i] = factor * from[i];
}

class LargestSize {
 public:
  void take(Vector v) {
    const Vector size = v > -v ? v : -v;
    largest_ = size > largest_ ? size : largest_;
    zeros_ = Pack::multiply_add(v, Vector{}, zeros_);
  }
  [[nodiscard]] double value() const {
    double result = 0;
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < width; ++lane) {
      result = largest_[lane] > result ? largest_[lane] : result;
    }
    return result + Pack::sum(zeros_);
  }

 private:
  Vector largest_{};
  Vector zeros_{};  // 0 · x is NaN if x is not finite
};

double scale_columns(std::size_t m, std::size_t n, double factor, const double* d, const double* a,
                     std::size_t a_step, double* b, std::size_t b_step) {
  if (m == 0) return 0;
  const std::size_t whole = (m - 1) / width * width;
  const Mask last = Pack::first(m - whole);
  LargestSize largest;
  for (std::size_t j = 0; j < n; ++j) {
    const Vector by = Pack::broadcast(factor * d[j]);
    for (std::size_t i = 0; i < whole; i += width) {
      const Vector product = by * Pack::load(a + j * a_step + i);
      Pack::store(b + j * b_step + i, product);
      largest.take(product);
    }
    const Vector product = by * Pack::load(a + j * a_step + whole, last);
    Pack::store(b + j * b_step + whole, product, last);
    largest.take(product);
  }
  return largest.value();
}

double largest_size(std::size_t n, const double* x) {
  LargestSize largest;
  std::size_t i = 0;
  for (; i + width <= n; i += width) largest.take(Pack::load(x + i));
  if (i < n) largest.take(Pack::load(x + i, Pack::first(n - i)));
  return largest.value();
}

void transpose(std::size_t m, std::size_t n, const double* a, std::size_t a_step, double* b,
               std::size_t b_step) {
  using Four [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] = double;
  for (std::size_t j = 0; j + 4 <= n; j += 4) {
    for (std::size_t i = 0; i + 4 <= m; i += 4) {
      Four v[4];
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k)
        v[k] = *reinterpret_cast<const Four*>(a + i + (j + k) * a_step);
      const Four even01 = __builtin_shufflevector(v[0], v[1], 0, 4, 2, 6);
      const Four odd01 = __builtin_shufflevector(v[0], v[1], 1, 5, 3, 7);
      const Four even23 = __builtin_shufflevector(v[2], v[3], 0, 4, 2, 6);
      const Four odd23 = __builtin_shufflevector(v[2], v[3], 1, 5, 3, 7);
      v[0] = __builtin_shufflevector(even01, even23, 0, 1, 4, 5);
      v[1] = __builtin_shufflevector(odd01, odd23, 0, 1, 4, 5);
      v[2] = __builtin_shufflevector(even01, even23, 2, 3, 6, 7);
      v[3] = __builtin_shufflevector(odd01, odd23, 2, 3, 6, 7);
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k) *reinterpret_cast<Four*>(b + j + (i + k) * b_step) = v[k];
    }
  }
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = j < n / 4 * 4 ? m / 4 * 4 : 0; i < m; ++i)
      b[j + i * b_step] = a[i + j * a_step];
  }
}

constexpr Kernels kernels_named(const char* name) {
  return {name,  add_product,   add_times_vector, add_transposed_times_vector,
          scale, scale_columns, largest_size,     transpose};
}
