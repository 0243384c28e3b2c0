#include "methods/simplicial/hull.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tape/checks.hpp"

namespace costate::detail::methods {

Hull::Hull(ExtremePoint vertex) : vertices_{std::move(vertex)}, weights_{1} {
  set_form([](const Vector& v) { return v; });
}

Vector Hull::witness() const {
  Vector sum(vertices_.front().witness.size());
  for (std::size_t j = 0; j < vertices_.size(); ++j) {
    add_multiple(sum, weights_[j], vertices_[j].witness);
  }
  return sum;
}

// Relative to the first vertex, so that a coordinate which all of them share stays exact.
Vector Hull::combine(const Vector& factors) const {
  const Vector& first = vertices_.front().point;
  Vector sum(first.size());
  double total = factors.front();
  for (std::size_t j = 1; j < vertices_.size(); ++j) {
    const Vector& vertex = vertices_[j].point;
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factors[j] * (vertex[i] - first[i]);
    total += factors[j];
  }
  return total > 0.5 ? std::move(sum) + first : sum;
}

Vector Hull::slopes(const Vector& gradient) const {
  Vector result;
  for (const ExtremePoint& vertex : vertices_) {
    result.push_back(inner_product(gradient, vertex.point - anchor_));
  }
  return result;
}

void Hull::add(ExtremePoint vertex, double weight) {
  check_size("entries in a witness", vertex.witness.size(), vertices_.front().witness.size());
  weights_ = (1 - weight) * weights_;
  const auto same = std::ranges::find(vertices_, vertex.point, &ExtremePoint::point);
  if (same != vertices_.end()) {
    weights_[static_cast<std::size_t>(same - vertices_.begin())] += weight;
  } else {
    vertices_.push_back(std::move(vertex));
    weights_.push_back(weight);
    append_products(vertices_.size() - 1);
  }
  drop_weightless();
}

void Hull::collapse() { *this = Hull({point(), witness()}); }

void Hull::remap(const std::function<Vector(const Vector&)>& point_of_witness) {
  for (ExtremePoint& vertex : vertices_) vertex.point = point_of_witness(vertex.witness);
  set_form(form_);
}

void Hull::set_form(Form form) {
  form_ = std::move(form);
  anchor_ = point();
  products_.clear();
  for (std::size_t j = 0; j < vertices_.size(); ++j) append_products(j);
}

void Hull::append_products(std::size_t vertex) {
  Vector row = slopes(form_(vertices_[vertex].point - anchor_));
  row.resize(vertex + 1);
  products_.push_back(std::move(row));
}

// The unknowns are the shares of the edges from the heaviest vertex.
std::optional<Vector> Hull::newton_move(const Vector& gradient) const {
  const auto base = static_cast<std::size_t>(std::ranges::max_element(weights_) - weights_.begin());
  const std::size_t count = vertices_.size();
  const auto product = [&](std::size_t i, std::size_t j) {
    return products_[std::max(i, j)][std::min(i, j)];
  };
  Vector pull = -slopes(gradient);
  pull = pull - Vector(count, pull[base]);
  Matrix bend(count, count);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      bend(i, j) = bend(j, i) =
          (product(i, j) - product(i, base)) - (product(base, j) - product(base, base));
    }
  }
  bend(base, base) = 1;  // its row is otherwise 0

  const double least_size = max_norm(pull);
  for (double damping = 0; damping < 1e6; damping = std::max(1e-12, 30 * damping)) {
    Matrix damped = bend;
    for (std::size_t i = 0; i < count; ++i) {
      damped(i, i) += damping * std::max(std::abs(bend(i, i)), least_size);
    }
    std::optional<Vector> move = solve_definite(damped, pull);
    if (!move) continue;
    (*move)[base] = -inner_product(*move, Vector(count, 1));
    return move;
  }
  return std::nullopt;
}

double Hull::room_for(const Vector& move) const {
  double room = 1;
  for (std::size_t j = 0; j < move.size(); ++j) {
    if (move[j] < 0) room = std::min(room, weights_[j] / -move[j]);
  }
  return room;
}

void Hull::apply(const Vector& move, double share) {
  for (std::size_t j = 0; j < move.size(); ++j) {
    const bool is_spent = move[j] < 0 && weights_[j] / -move[j] <= share;
    weights_[j] = is_spent ? 0 : weights_[j] + share * move[j];
  }
  drop_weightless();
}

bool Hull::move_toward(const Vector& target) {
  const std::optional<Vector> move = newton_move(point() - target);
  if (!move) return false;
  const double room = room_for(*move);
  apply(*move, room);
  return room < 1;
}

void Hull::drop_weightless() {
  for (auto j = std::ssize(vertices_); j-- > 0;) {
    if (weights_[static_cast<std::size_t>(j)] > 0) continue;
    vertices_.erase(vertices_.begin() + j);
    weights_.erase(weights_.begin() + j);
    for (auto row = products_.erase(products_.begin() + j); row != products_.end(); ++row) {
      row->erase(row->begin() + j);
    }
  }
  weights_ = (1 / sum_norm(weights_)) * weights_;
}

double nearest_share(const Vector& from, const Vector& to, const Vector& target) {
  const Vector edge = to - from;
  const double reach = inner_product(edge, target - from);
  return reach > 0 ? std::min(1.0, reach / inner_product(edge, edge)) : 0;
}

}  // namespace costate::detail::methods
