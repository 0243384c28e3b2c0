#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "costate/methods/simplicial.hpp"
#include "methods/core/vector.hpp"

namespace costate::detail::methods {

/// A point kept as a convex combination of vertices, or as a sum of several such parts. A move is a
/// change of the weights, of sum 0 in each part.
class Hull {
 public:
  struct Vertex : ExtremePoint {
    std::size_t part = 0;
  };
  /// A symmetric matrix, by its product with a vector.
  using Form = std::function<Vector(const Vector&)>;

  /// Starts with one vertex for each part, and the identity for its form.
  explicit Hull(const std::vector<ExtremePoint>& parts);
  explicit Hull(const ExtremePoint& vertex) : Hull(std::vector{vertex}) {}

  [[nodiscard]] const std::vector<Vertex>& vertices() const { return vertices_; }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] Vector point() const;
  [[nodiscard]] Vector witness() const;
  /// The share of one part in the point and in the witness.
  [[nodiscard]] ExtremePoint part(std::size_t index) const;
  /// How a move changes the point.
  [[nodiscard]] Vector displacement(const Vector& move) const;
  /// ⟨gradient, vertex⟩ for each vertex, less an amount that is common to its part.
  [[nodiscard]] Vector slopes(const Vector& gradient) const;

  /// Adds a vertex with the weight τ, and scales the others of its part by 1 − τ.
  void add(ExtremePoint vertex, double weight, std::size_t part = 0);
  /// Keeps the point of each part as its only vertex.
  void collapse();
  /// Replaces each vertex, and keeps the weights.
  void remap(const std::function<ExtremePoint(const Vertex&)>& replacement);
  /// Sets the second derivative that `newton_move` assumes.
  void set_form(Form form);

  /// The move to the least of the quadratic with this gradient on the affine span of the vertices.
  /// It is damped where that has no least point.
  [[nodiscard]] std::optional<Vector> newton_move(const Vector& gradient);
  /// The share of `move`, up to 1, that leaves no weight negative.
  [[nodiscard]] double room_for(const Vector& move) const;
  /// Makes that share of a move. Weights stop at 0, and their vertices are dropped.
  void apply(const Vector& move, double share);

  /// With the identity for the form: moves toward the point of the span that is nearest to
  /// `target`, as far as the boundary.
  void move_toward(const Vector& target);
  /// The same again and again, until that point lies in the hull.
  void move_nearest(const Vector& target);

 private:
  [[nodiscard]] Vector weights_after(const Vector& move, double share) const;
  [[nodiscard]] std::vector<std::size_t> heaviest_vertices() const;
  void complete_products();
  void drop_weightless();

  std::vector<Vertex> vertices_;
  Vector weights_;
  Form form_;
  std::vector<Vector> anchors_;  // a point near each part, so that the products cancel little
  std::vector<Vector> offsets_;  // of each vertex from its anchor
  std::vector<Vector>
      products_;  // offset i·form(offset j), for j <= i and as many i as were needed
};

/// The τ in [0, 1] for which τ·edge is nearest to `goal`.
[[nodiscard]] double nearest_share(const Vector& edge, const Vector& goal);

}  // namespace costate::detail::methods
