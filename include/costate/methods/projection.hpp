#pragma once

#include <functional>
#include <vector>

#include "costate/nlp/problem.hpp"
#include "costate/vector_view.hpp"

namespace costate {

/// A closed convex set, given as the function that moves a point to the nearest point of the set.
using Projection = std::function<void(VectorView point)>;

/// The points within `bounds`. Crossed bounds are an `Error`.
[[nodiscard]] Projection box_projection(Bounds bounds);

/// The points no further than `radius` from `center`.
[[nodiscard]] Projection ball_projection(std::vector<double> center, double radius);

}  // namespace costate
