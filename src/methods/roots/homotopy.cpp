#include "methods/roots/homotopy.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace costate::detail::methods {
namespace {

/// A simplex of Freudenthal's triangulation of Rⁿ × [0, 1]. From the corner, each vertex is one
/// step along the next axis of `order`. Axis n leads from the layer θ = 1 to the layer θ = 0.
class FreudenthalSimplex {
 public:
  explicit FreudenthalSimplex(std::size_t n) : corner_(n + 1), order_(index_range(0, n + 1)) {}

  [[nodiscard]] Vector vertex(std::size_t index) const {
    Vector point = corner_;
    for (std::size_t i = 0; i < index; ++i) point[order_[i]] += 1;
    return point;
  }

  /// Crosses the face opposite `dropped`, and returns the vertex beyond it.
  Vector pivot(const Vector& dropped) {
    const auto index = static_cast<std::size_t>(sum_norm(dropped - corner_));
    if (index == 0) {
      corner_[order_.front()] += 1;
      std::ranges::rotate(order_, order_.begin() + 1);
      return vertex(order_.size());
    }
    if (index == order_.size()) {
      corner_[order_.back()] -= 1;
      std::ranges::rotate(order_, order_.end() - 1);
      return vertex(0);
    }
    std::swap(order_[index - 1], order_[index]);
    return vertex(index);
  }

 private:
  Vector corner_;
  std::vector<std::size_t> order_;
};

struct LabelledVertex {
  Vector node;  ///< Its integer coordinates.
  Vector g;
  std::optional<Vector> z;  ///< Only on the layer θ = 0.
  Vector label;             ///< 1, and then the homotopy's value.

  [[nodiscard]] bool is_final() const { return node.back() == 1; }
};

/// The inverse of the face's matrix of labels. Its first column holds the weights of the zero.
std::optional<Matrix> inverse_labels(const std::vector<LabelledVertex>& face) {
  return inverse(
      from_columns(face.size(), face.size(), [&](std::size_t j) { return face[j].label; }));
}

/// The vertex whose weight runs out first as the new label comes in. Ties are broken
/// lexicographically, which keeps the path from cycling where z is flat.
std::optional<Index> leaving_vertex(const Matrix& inverse, const Vector& label) {
  // Both are the rounding of an inverse that has been updated many times.
  constexpr double tie = 1e-13;
  constexpr double least_pivot = 1e-11;
  const Vector rates = inverse * label;
  const auto is_before = [&](Index a, Index b) {
    for (Index j = 0; j < rates.size(); ++j) {
      const double first = inverse(a, j) / rates[a];
      const double second = inverse(b, j) / rates[b];
      if (std::abs(first - second) > tie * (1 + std::abs(first))) return first < second;
    }
    return false;
  };
  std::optional<Index> leaving;
  for (Index i = 0; i < rates.size(); ++i) {
    if (rates[i] > least_pivot * max_norm(rates) && (!leaving || is_before(i, *leaving)))
      leaving = i;
  }
  return leaving;
}

void interpolate(const std::vector<LabelledVertex>& face, const Vector& weights, PathEnd& end) {
  const std::size_t n = face.size() - 1;
  end.zero = Vector(n);
  for (std::size_t j = 0; j <= n; ++j) add_multiple(*end.zero, weights[j], face[j].g);
  if (!std::ranges::all_of(face,
                           [](const LabelledVertex& vertex) { return vertex.z.has_value(); })) {
    return;
  }
  const Matrix moves = from_columns(n, n, [&](std::size_t j) { return face[j].g - face[n].g; });
  const Matrix changes = from_columns(n, n, [&](std::size_t j) { return *face[j].z - *face[n].z; });
  if (const std::optional<Matrix> undo = inverse(changes)) end.inverse_jacobian = moves * *undo;
}

}  // namespace

PathEnd follow_homotopy(Residuals& residuals, const Vector& start, const Vector& mesh,
                        const Matrix& orientation, int most_pivots) {
  const std::size_t n = start.size();
  const auto labelled = [&](Vector node) {
    // The start is the centre of the first face.
    Vector offset(n);
    for (std::size_t i = 0; i < n; ++i) {
      offset[i] = mesh[i] * (node[i] - static_cast<double>(n - i) / static_cast<double>(n + 1));
    }
    LabelledVertex vertex{std::move(node), start + offset};
    if (vertex.is_final()) vertex.z = residuals(vertex.g);
    // Where z is undefined, the label of the other layer turns the path back.
    vertex.label =
        join({just(1.0), (1 / max_norm(mesh)) * (vertex.z ? orientation * *vertex.z : offset)});
    return vertex;
  };

  FreudenthalSimplex simplex(n);
  std::vector<LabelledVertex> face;
  for (std::size_t j = 0; j <= n; ++j) face.push_back(labelled(simplex.vertex(j)));
  Vector entering = simplex.vertex(n + 1);
  PathEnd end;
  std::optional<Matrix> inverse = inverse_labels(face);
  while (inverse && end.pivots < most_pivots && !residuals.is_done()) {
    LabelledVertex vertex = labelled(std::move(entering));
    const std::optional<Index> leaving = leaving_vertex(*inverse, vertex.label);
    if (!leaving) break;
    std::swap(face[*leaving], vertex);
    ++end.pivots;
    inverse = inverse_labels(face);
    if (inverse && std::ranges::all_of(face, &LabelledVertex::is_final)) {
      interpolate(face, column_of(*inverse, 0), end);
      break;
    }
    if (std::ranges::none_of(face, &LabelledVertex::is_final)) break;  // rounding led it back
    entering = simplex.pivot(vertex.node);
  }
  return end;
}

}  // namespace costate::detail::methods
