#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "costate/methods/simplicial.hpp"
#include "methods/core/dense.hpp"

namespace costate::detail::methods {

/// A point kept as a convex combination of vertices. A move is a change of the weights, of sum 0.
class Hull {
 public:
  /// A symmetric matrix, by its product with a vector.
  using Form = std::function<Vector(const Vector&)>;

  /// The hull of one vertex, whose form is the identity.
  explicit Hull(ExtremePoint vertex);

  [[nodiscard]] const std::vector<ExtremePoint>& vertices() const { return vertices_; }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] Vector point() const { return combine(weights_); }
  [[nodiscard]] Vector witness() const;
  /// Σ factors·vertices. For a move, it is how the point changes.
  [[nodiscard]] Vector combine(const Vector& factors) const;
  /// ⟨gradient, vertex⟩ for each vertex, less a common amount.
  [[nodiscard]] Vector slopes(const Vector& gradient) const;

  /// Adds a vertex with the weight τ, and scales the others by 1 − τ.
  void add(ExtremePoint vertex, double weight);
  /// Keeps the point as the only vertex.
  void collapse();
  /// Gives each vertex the point that its witness now has.
  void remap(const std::function<Vector(const Vector& witness)>& point_of_witness);
  /// Sets the second derivative that `newton_move` assumes.
  void set_form(Form form);

  /// The move to the least of the quadratic with this gradient on the affine span of the vertices.
  /// It is damped where that has no least point.
  [[nodiscard]] std::optional<Vector> newton_move(const Vector& gradient) const;
  /// The share of `move`, up to 1, that leaves no weight negative.
  [[nodiscard]] double room_for(const Vector& move) const;
  /// Makes that share of a move, and drops the vertices that are left with no weight.
  void apply(const Vector& move, double share);

  /// Moves toward the point of the span nearest to `target`, as far as the boundary, with the
  /// identity for the form. Returns whether the boundary stopped it.
  bool move_toward(const Vector& target);

 private:
  void append_products(std::size_t vertex);
  void drop_weightless();

  std::vector<ExtremePoint> vertices_;
  Vector weights_;
  Form form_;
  Vector anchor_;                 // a point near the hull, so that the products cancel little
  std::vector<Vector> products_;  // (vertex i − anchor)·form(vertex j − anchor), for j <= i
};

/// The τ in [0, 1] for which from + τ(to − from) is nearest to `target`.
[[nodiscard]] double nearest_share(const Vector& from, const Vector& to, const Vector& target);

}  // namespace costate::detail::methods
