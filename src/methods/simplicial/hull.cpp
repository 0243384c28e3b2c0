#include "methods/simplicial/hull.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/core/matrix.hpp"
#include "tape/checks.hpp"

namespace costate::detail::methods {
namespace {

/// Solves with as little added to the diagonal as makes `bend` positive definite.
std::optional<Vector> solve_damped(const Matrix& bend, const Vector& pull) {
  const double least_size = max_norm(pull);
  for (double damping = 0; damping < 1e6; damping = std::max(1e-12, 30 * damping)) {
    Matrix damped = bend;
    damped.diagonal() += damping * bend.diagonal().cwiseAbs().cwiseMax(least_size);
    if (std::optional<Vector> shares = solve_definite(damped, pull)) return shares;
  }
  return std::nullopt;
}

}  // namespace

Hull::Hull(const std::vector<ExtremePoint>& parts)
    : weights_(parts.size(), 1), form_([](const Vector& v) { return v; }) {
  for (const ExtremePoint& vertex : parts) {
    vertices_.push_back({vertex, anchors_.size()});
    anchors_.push_back(vertex.point);
    offsets_.emplace_back(vertex.point.size());
  }
}

Vector Hull::point() const {
  Vector sum = displacement(weights_);
  for (const Vector& anchor : anchors_) add_multiple(sum, 1, anchor);
  return sum;
}

Vector Hull::witness() const {
  Vector sum(vertices_.front().witness.size());
  for (std::size_t j = 0; j < vertices_.size(); ++j)
    add_multiple(sum, weights_[j], vertices_[j].witness);
  return sum;
}

ExtremePoint Hull::part(std::size_t index) const {
  Vector offset(anchors_[index].size());
  Vector witness(vertices_.front().witness.size());
  for (std::size_t j = 0; j < vertices_.size(); ++j) {
    if (vertices_[j].part != index) continue;
    add_multiple(offset, weights_[j], offsets_[j]);
    add_multiple(witness, weights_[j], vertices_[j].witness);
  }
  return {offset + anchors_[index], witness};
}

Vector Hull::displacement(const Vector& move) const {
  Vector sum(anchors_.front().size());
  for (std::size_t j = 0; j < move.size(); ++j) add_multiple(sum, move[j], offsets_[j]);
  return sum;
}

Vector Hull::slopes(const Vector& gradient) const {
  Vector result;
  for (const Vector& offset : offsets_) result.push_back(inner_product(gradient, offset));
  return result;
}

void Hull::add(ExtremePoint vertex, double weight, std::size_t part) {
  check_size("entries in a witness", vertex.witness.size(), vertices_.front().witness.size());
  for (std::size_t j = 0; j < vertices_.size(); ++j) {
    if (vertices_[j].part == part) weights_[j] *= 1 - weight;
  }
  const auto same = std::ranges::find_if(vertices_, [&](const Vertex& other) {
    return other.part == part && other.point == vertex.point;
  });
  if (same != vertices_.end()) {
    weights_[static_cast<std::size_t>(same - vertices_.begin())] += weight;
  } else {
    offsets_.push_back(vertex.point - anchors_[part]);
    vertices_.push_back({std::move(vertex), part});
    weights_.push_back(weight);
  }
  drop_weightless();
}

void Hull::collapse() {
  std::vector<ExtremePoint> parts(anchors_.size());
  for (std::size_t i = 0; i < parts.size(); ++i) parts[i] = part(i);
  *this = Hull(parts);
}

void Hull::remap(const std::function<ExtremePoint(const Vertex&)>& replacement) {
  for (std::size_t j = 0; j < vertices_.size(); ++j) {
    vertices_[j] = {replacement(vertices_[j]), vertices_[j].part};
    offsets_[j] = vertices_[j].point - anchors_[vertices_[j].part];
  }
  set_form(form_);
}

void Hull::set_form(Form form) {
  form_ = std::move(form);
  for (std::size_t i = 0; i < anchors_.size(); ++i) anchors_[i] = part(i).point;
  for (std::size_t j = 0; j < vertices_.size(); ++j) {
    offsets_[j] = vertices_[j].point - anchors_[vertices_[j].part];
  }
  products_.clear();
}

void Hull::complete_products() {
  for (std::size_t i = products_.size(); i < offsets_.size(); ++i) {
    const Vector image = form_(offsets_[i]);
    Vector& row = products_.emplace_back(i + 1);
    if (max_norm(image) == 0) continue;
    for (std::size_t j = 0; j <= i; ++j) row[j] = inner_product(image, offsets_[j]);
  }
}

std::vector<std::size_t> Hull::heaviest_vertices() const {
  std::vector<std::size_t> heaviest(anchors_.size());
  Vector most(anchors_.size());
  for (std::size_t j = 0; j < vertices_.size(); ++j) {
    const std::size_t part = vertices_[j].part;
    if (weights_[j] <= most[part]) continue;
    most[part] = weights_[j];
    heaviest[part] = j;
  }
  return heaviest;
}

// The unknowns are the shares of the edges that lead from the heaviest vertex of each part.
std::optional<Vector> Hull::newton_move(const Vector& gradient) {
  complete_products();
  const std::vector<std::size_t> bases = heaviest_vertices();
  const Vector heights = slopes(gradient);
  std::vector<std::pair<std::size_t, std::size_t>> edges;
  Vector pull;
  for (std::size_t j = 0; j < vertices_.size(); ++j) {
    const std::size_t base = bases[vertices_[j].part];
    if (j == base) continue;
    edges.emplace_back(base, j);
    pull.push_back(heights[base] - heights[j]);
  }
  const auto product = [&](std::size_t i, std::size_t j) {
    return products_[std::max(i, j)][std::min(i, j)];
  };
  Matrix bend(std::ssize(edges), std::ssize(edges));
  for (Index i = 0; i < edges.size(); ++i) {
    const auto [a, b] = edges[i];
    for (Index j = 0; j <= i; ++j) {
      const auto [c, d] = edges[j];
      bend(i, j) = bend(j, i) = (product(b, d) - product(b, c)) - (product(a, d) - product(a, c));
    }
  }
  const std::optional<Vector> shares = solve_damped(bend, pull);
  if (!shares) return std::nullopt;
  Vector move(vertices_.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    move[edges[i].first] -= (*shares)[i];
    move[edges[i].second] = (*shares)[i];
  }
  return move;
}

double Hull::room_for(const Vector& move) const {
  double room = 1;
  for (std::size_t j = 0; j < move.size(); ++j) {
    if (move[j] < 0) room = std::min(room, weights_[j] / -move[j]);
  }
  return room;
}

Vector Hull::weights_after(const Vector& move, double share) const {
  Vector weights(move.size());
  Vector totals(anchors_.size());
  for (std::size_t j = 0; j < move.size(); ++j) {
    const bool is_spent = move[j] < 0 && weights_[j] / -move[j] <= share;
    weights[j] = is_spent ? 0 : weights_[j] + share * move[j];
    totals[vertices_[j].part] += weights[j];
  }
  for (std::size_t j = 0; j < move.size(); ++j) weights[j] /= totals[vertices_[j].part];
  return weights;
}

void Hull::apply(const Vector& move, double share) {
  weights_ = weights_after(move, share);
  drop_weightless();
}

void Hull::move_toward(const Vector& target) {
  if (const std::optional<Vector> move = newton_move(point() - target))
    apply(*move, room_for(*move));
}

// Going past the boundary drops several vertices for the price of one factorisation.
void Hull::move_nearest(const Vector& target) {
  for (double room = 0; room < 1;) {
    const Vector miss = point() - target;
    const std::optional<Vector> move = newton_move(miss);
    if (!move) return;
    const auto distance_after = [&](double share) {
      return norm(displacement(weights_after(*move, share) - weights_) + miss);
    };
    room = room_for(*move);
    double share = room;
    for (double least = distance_after(share); share < 1;) {
      const double longer = std::min(1.0, std::max(2 * share, 1e-12));
      const double distance = distance_after(longer);
      if (!(distance < least)) break;
      least = distance;
      share = longer;
    }
    apply(*move, share);
  }
}

void Hull::drop_weightless() {
  for (auto j = std::ssize(vertices_); j-- > 0;) {
    if (weights_[static_cast<std::size_t>(j)] > 0) continue;
    vertices_.erase(vertices_.begin() + j);
    offsets_.erase(offsets_.begin() + j);
    weights_.erase(weights_.begin() + j);
    if (j >= std::ssize(products_)) continue;
    for (auto row = products_.erase(products_.begin() + j); row != products_.end(); ++row) {
      row->erase(row->begin() + j);
    }
  }
}

double nearest_share(const Vector& edge, const Vector& goal) {
  const double reach = inner_product(edge, goal);
  return reach > 0 ? std::min(1.0, reach / inner_product(edge, edge)) : 0;
}

}  // namespace costate::detail::methods
