#include "methods/newton/riccati.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/newton/divided_difference.hpp"

namespace costate::detail::methods {
namespace {

/// One link to second order, in its inputs z = (state, unknowns).
struct QuadraticLink {
  std::size_t first_unknown;
  std::size_t state_size;
  std::size_t unknown_count;
  Matrix transition;  ///< From z to the next state.
  Matrix hessian;
};

/// The best unknowns of a link, given its state s: −gain·(s, 1) in the listed entries of z.
struct Feedback {
  std::vector<std::size_t> moving;
  Matrix gain;
};

class StagedCurvature final : public Curvature {
 public:
  explicit StagedCurvature(std::vector<QuadraticLink> links) : links_(std::move(links)) {}

  [[nodiscard]] Vector times(const Vector& v) const override {
    std::vector<Vector> moves;
    Vector state;
    for (const QuadraticLink& link : links_) {
      moves.push_back(join({state, slice(v, link.first_unknown, link.unknown_count)}));
      state = link.transition * moves.back();
    }
    Vector product(v.size());
    Vector costate;
    for (std::size_t k = links_.size(); k-- > 0;) {
      const QuadraticLink& link = links_[k];
      costate = link.hessian * moves[k] + transposed_times(link.transition, costate);
      for (std::size_t i = 0; i < link.unknown_count; ++i) {
        product[link.first_unknown + i] = costate[link.state_size + i];
      }
      costate.resize(link.state_size);
    }
    return product;
  }

  [[nodiscard]] std::optional<Vector> solve(const Vector& b, const std::vector<bool>& is_free,
                                            double shift) const override {
    // The cost to go from a state s is s·Vs/2 + v·s.
    Matrix future;
    Vector future_slope;
    std::vector<Feedback> laws(links_.size());
    for (std::size_t k = links_.size(); k-- > 0;) {
      const QuadraticLink& link = links_[k];
      const Matrix back = link.transition.transpose();
      const Matrix carried = future * link.transition;
      Matrix cost = link.hessian + back * carried;
      Vector slope = back * future_slope;
      for (std::size_t i = 0; i < link.unknown_count; ++i) {
        if (!is_free[link.first_unknown + i]) continue;
        const std::size_t entry = link.state_size + i;
        laws[k].moving.push_back(entry);
        cost.diagonal()(eigen_index(entry)) += shift;
        slope[entry] -= b[link.first_unknown + i];
      }
      if (!eliminate(cost, slope, link.state_size, laws[k])) return std::nullopt;
      future = std::move(cost);
      future_slope = std::move(slope);
    }
    return follow(laws, b.size());
  }

 private:
  /// Minimises a quadratic in z over the moving entries, which leaves one in the state.
  static bool eliminate(Matrix& cost, Vector& slope, std::size_t state_size, Feedback& law) {
    const Eigen::Index n = eigen_index(state_size);
    Matrix coupling(std::ssize(law.moving), n + 1);
    for (Index i = 0; const std::size_t entry : law.moving) {
      coupling.row(i).head(n) = cost.row(eigen_index(entry)).head(n);
      coupling(i++, n) = slope[entry];
    }
    std::optional<Matrix> gain = solve_definite(cost(law.moving, law.moving), coupling);
    if (!gain) return false;
    law.gain = std::move(*gain);

    const Matrix saving = Matrix(coupling.transpose()) * law.gain;
    const Matrix rest = cost.topLeftCorner(n, n) - saving.topLeftCorner(n, n);
    cost = rest.selfadjointView<Eigen::Lower>();
    slope.resize(state_size);
    add_multiple(slope, -1, column_of(saving, state_size));
    return true;
  }

  [[nodiscard]] Vector follow(const std::vector<Feedback>& laws, std::size_t size) const {
    Vector step(size);
    Vector z;
    for (std::size_t k = 0; k < links_.size(); ++k) {
      const QuadraticLink& link = links_[k];
      const Vector moves = laws[k].gain * join({z, just(1.0)});
      z.resize(link.state_size + link.unknown_count);
      for (std::size_t i = 0; i < moves.size(); ++i) {
        const std::size_t entry = laws[k].moving[i];
        z[entry] = step[link.first_unknown + entry - link.state_size] = -moves[i];
      }
      z = link.transition * z;
    }
    return step;
  }

  std::vector<QuadraticLink> links_;
};

/// The Jacobian of a link, or its divided difference if the inputs differ.
Matrix link_slopes(const Chain::Link& link, const Vector& inputs, const Vector& other_inputs) {
  Matrix jacobian = to_matrix(link.function->jacobian(inputs, link.data));
  if (inputs == other_inputs) return jacobian;
  const auto value = [&](const Vector& z) -> std::optional<Vector> {
    Vector outputs = link.function->value(z, link.data);
    if (!are_finite(outputs)) return std::nullopt;
    return outputs;
  };
  return divided_difference(
      value, [&](std::size_t j) { return column_of(jacobian, j); }, inputs,
      link.function->value(inputs, link.data), other_inputs);
}

}  // namespace

std::unique_ptr<Curvature> staged_curvature(Chain& chain, const PenaltyTerms& penalty,
                                            const Iterate& at, Newton::Dynamics dynamics,
                                            const Vector& previous) {
  const std::vector<Vector> inputs = chain.forward(at.x);
  const std::vector<Vector> others =
      dynamics == Newton::Dynamics::secant ? chain.forward(previous) : inputs;
  std::vector<Vector> weights = chain.backward(inputs, at.weights);
  const Vector curvatures = penalty.curvatures(at.outputs);

  std::vector<QuadraticLink> links;
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    const Chain::Link& link = chain.links()[k];
    if (dynamics != Newton::Dynamics::exact && link.is_stage) {
      std::fill_n(weights[k].begin(), chain.state_count(), 0.0);  // the costates of x
    }
    const Matrix slopes = link_slopes(link, inputs[k], others[k]);
    Matrix hessian = to_matrix(link.function->hessian(inputs[k], link.data, weights[k]));
    const Eigen::Index next_size = slopes.rows() - std::ssize(link.rows);
    for (Index i = 0; i < link.rows.size(); ++i) {
      const double curvature = link.rows[i] ? curvatures[*link.rows[i]] : 0;
      if (curvature == 0) continue;
      const auto slope = slopes.row(next_size + i);
      hessian.noalias() += curvature * slope.transpose() * slope;
    }
    links.push_back({link.first_unknown, inputs[k].size() - link.unknown_count, link.unknown_count,
                     slopes.topRows(next_size),
                     hessian.unaryExpr([](double h) { return std::isfinite(h) ? h : 0; })});
  }
  return std::make_unique<StagedCurvature>(std::move(links));
}

}  // namespace costate::detail::methods
