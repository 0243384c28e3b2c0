// Overlapped tiling. A tile is all the steps that some neighbouring outputs depend on, so those
// that two tiles need are computed twice. In return, no array between the stages of a stencil, nor
// its costate, ever leaves the nearest cache.

#include "steps/loop/tiling.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "derive/prune.hpp"
#include "derive/simplify.hpp"
#include "steps/loop/loop_block.hpp"
#include "tape/rules.hpp"

namespace costate::detail {
namespace {

/// Tiles that have the same steps, numbered as a depth-first search from the outputs meets them.
/// Input k stands for a tile's k-th leaf, and constant k for its k-th use of a constant.
struct TileKind {
  TapeData form;
  std::vector<Index> origins;  ///< For each step, its place on the tape in the first tile.
  // Of all its tiles, one after another.
  std::vector<Ref> leaves;
  std::vector<double> constants;
  std::vector<std::size_t> outputs;

  [[nodiscard]] std::size_t tiles() const { return outputs.size() / form.outputs.size(); }
};

class TileFinder {
 public:
  explicit TileFinder(const TapeData& tape) : tape_(tape), seen_(tape) {}

  /// Nothing, if the tile has more than `limit` steps.
  const TileKind* find(std::span<const std::size_t> outputs, std::size_t limit) {
    ++stamp_;
    for (auto* refs : {&tile_.leaves, &tile_.form.outputs}) refs->clear();
    tile_.form.steps.clear();
    tile_.origins.clear();
    tile_.constants.clear();
    tile_.outputs.assign(outputs.begin(), outputs.end());
    for (const std::size_t k : outputs) {
      if (!visit(tape_.outputs[k], limit)) return nullptr;
      tile_.form.outputs.push_back(seen_[tape_.outputs[k]].local);
    }
    return &tile_;
  }

 private:
  struct Seen {
    Index stamp = 0;
    Ref local;
  };

  [[nodiscard]] bool is_open(Ref ref) const {
    return ref.is(Source::step) && seen_[ref].stamp != stamp_ &&
           is_elementary(tape_.steps[ref.index()].op);
  }

  Ref local(Ref ref) {
    if (ref.is(Source::constant)) {
      tile_.constants.push_back(tape_.constants[ref.index()]);
      return {Source::constant, tile_.constants.size() - 1};
    }
    if (seen_[ref].stamp != stamp_) {
      seen_[ref] = {stamp_, Ref::input(tile_.leaves.size())};
      tile_.leaves.push_back(ref);
    }
    return seen_[ref].local;
  }

  bool visit(Ref root, std::size_t limit) {
    path_.assign(is_open(root) ? 1 : 0, root);
    while (!path_.empty() && path_.size() + tile_.origins.size() <= limit) {
      const Ref self = path_.back();
      const Step& step = tape_.steps[self.index()];
      const std::span<const Ref> operands = tape_.operands(step);
      const auto open = std::ranges::find_if(operands, [&](Ref ref) { return is_open(ref); });
      if (open != operands.end()) {
        path_.push_back(*open);
        continue;
      }
      path_.pop_back();
      const Ref first = local(operands[0]);
      Step own{step.op, {first, first, first}};
      for (std::size_t k = 1; k < operands.size(); ++k) own.operands[k] = local(operands[k]);
      seen_[self] = {stamp_, Ref::step(tile_.origins.size())};
      tile_.form.steps.push_back(own);
      tile_.origins.push_back(self.index());
    }
    return path_.empty();
  }

  const TapeData& tape_;
  PerRef<Seen> seen_;
  Index stamp_ = 0;
  std::vector<Ref> path_;
  TileKind tile_;
};

/// The sum of the places of a value and of what it reads, some steps deep. From one output to the
/// next it changes as it did a record, or a row of a grid, before.
std::size_t sum_of_places(const TapeData& tape, Ref ref, int depth) {
  if (ref.is(Source::constant)) return 0;
  std::size_t sum = ref.index();
  if (depth == 0 || !ref.is(Source::step) || !is_elementary(tape.steps[ref.index()].op)) return sum;
  for (const Ref operand : tape.operands(tape.steps[ref.index()])) {
    sum += sum_of_places(tape, operand, depth - 1);
  }
  return sum;
}

/// After how many of these outputs their pattern repeats, by the failure function of Knuth, Morris
/// and Pratt. 1 if it does not.
std::size_t period_of_outputs(const TapeData& tape, std::span<const std::size_t> outputs) {
  constexpr int depth = 6;
  std::vector<std::size_t> changes;
  for (const std::size_t k : outputs)
    changes.push_back(k + sum_of_places(tape, tape.outputs[k], depth));
  std::adjacent_difference(changes.begin(), changes.end(), changes.begin());
  if (changes.size() < 2) return 1;
  changes.erase(changes.begin());
  std::vector<std::size_t> borders(changes.size());
  for (std::size_t k = 1; k < changes.size(); ++k) {
    std::size_t border = borders[k - 1];
    while (border > 0 && changes[k] != changes[border]) border = borders[border - 1];
    borders[k] = border + (changes[k] == changes[border] ? 1 : 0);
  }
  const std::size_t period = changes.size() - borders.back();
  return 2 * period <= changes.size() ? period : 1;
}

constexpr std::size_t largest_tile = std::size_t{1} << 16;

/// How many outputs a tile takes: whole periods, and enough that it shares little with the next.
std::size_t tile_width(const TapeData& tape, std::span<const std::size_t> outputs,
                       TileFinder& finder) {
  constexpr std::size_t best_size = 3072;  // The values of its adjoint fit the nearest cache.
  constexpr std::size_t vector_size = 8;
  constexpr std::size_t longest_sample = 8192;
  constexpr std::size_t steps_per_leaf = 8;  // A leaf and its costate pass through memory.
  constexpr double tolerated_overlap = 1.1;
  // Away from the ends, and from where the second of two or of three fields would start.
  const std::span<const std::size_t> inner = outputs.subspan(outputs.size() / 10);
  std::size_t unit =
      period_of_outputs(tape, inner.first(std::min(outputs.size() / 5, longest_sample)));
  if (unit < vector_size) unit *= vector_size;
  const auto cost = [&](std::size_t width) {
    const TileKind* tile =
        4 * width <= outputs.size() ? finder.find(inner.first(width), largest_tile) : nullptr;
    return tile == nullptr
               ? 0
               : static_cast<double>(tile->origins.size() + steps_per_leaf * tile->leaves.size());
  };
  std::size_t width =
      unit * std::max<std::size_t>(best_size * outputs.size() / tape.steps.size() / unit, 1);
  for (double own = cost(width);; width *= 2) {
    const double doubled = cost(2 * width);
    if (doubled == 0 || 2 * std::exchange(own, doubled) <= tolerated_overlap * doubled)
      return width;
  }
}

/// Empty if tiles would not pay.
std::vector<TileKind> find_tile_kinds(const TapeData& tape) {
  constexpr std::size_t most_steps_in_kinds = 4 * largest_tile;
  constexpr std::size_t most_kinds = 16;
  constexpr std::size_t most_redundancy = 2;

  std::vector<std::size_t> computed;
  for (std::size_t k = 0; k < tape.outputs.size(); ++k) {
    const Ref output = tape.outputs[k];
    if (output.is(Source::step) && is_elementary(tape.steps[output.index()].op))
      computed.push_back(k);
  }
  std::vector<TileKind> kinds;
  TileFinder finder(tape);
  const std::size_t width = tile_width(tape, computed, finder);
  std::size_t steps_in_kinds = 0;
  std::size_t steps_run = 0;
  for (std::size_t first = 0; first + width <= computed.size(); first += width) {
    const TileKind* tile = finder.find(std::span(computed).subspan(first, width), largest_tile);
    if (tile == nullptr) return {};
    const auto kind = std::ranges::find_if(kinds, [&](const TileKind& known) {
      return known.form.steps == tile->form.steps && known.form.outputs == tile->form.outputs;
    });
    steps_run += tile->origins.size();
    if (kind == kinds.end()) {
      kinds.push_back(*tile);
      steps_in_kinds += tile->origins.size();
    } else {
      kind->leaves.insert(kind->leaves.end(), tile->leaves.begin(), tile->leaves.end());
      kind->constants.insert(kind->constants.end(), tile->constants.begin(), tile->constants.end());
      kind->outputs.insert(kind->outputs.end(), tile->outputs.begin(), tile->outputs.end());
    }
    if (kinds.size() > most_kinds || steps_in_kinds > most_steps_in_kinds ||
        steps_run > most_redundancy * tape.steps.size()) {
      return {};
    }
  }
  return kinds;
}

template <class Key>
std::vector<std::size_t> order_by(std::size_t count, Key key) {
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, key);
  return order;
}

/// Appends the map of one kind, and makes its results outputs. Its steps and operands have the
/// order of the tape, in which they are loops and contiguous.
void add_tile_map(const TileKind& kind, TapeData& tape) {
  const std::size_t tiles = kind.tiles();
  const std::size_t leaf_count = kind.leaves.size() / tiles;
  const std::size_t constant_count = kind.constants.size() / tiles;
  TapeData form = kind.form;
  form.start.resize(leaf_count);
  form.constants.resize(constant_count);
  PerRef<Ref> moved(form);
  TapeData body;

  const std::vector<std::size_t> leaves = order_by(leaf_count, [&](std::size_t k) {
    return std::pair(kind.leaves[k].source(), kind.leaves[k].index());
  });
  for (std::size_t k = 0; k < leaf_count; ++k) moved[Ref::input(leaves[k])] = Ref::input(k);
  const std::vector<std::size_t> steps =
      order_by(kind.origins.size(), [&](std::size_t j) { return kind.origins[j]; });
  std::vector<std::size_t> varying;  // The constants that are data.
  const auto move_constant = [&](std::size_t k) {
    const auto bits = [&](std::size_t tile) {
      return std::bit_cast<std::uint64_t>(kind.constants[tile * constant_count + k]);
    };
    std::size_t alike = 1;
    while (alike < tiles && bits(alike) == bits(0)) ++alike;
    if (alike == tiles) return body.add_constant(kind.constants[k]);
    varying.push_back(k);
    return Ref::input(leaf_count + varying.size() - 1);
  };
  for (const std::size_t j : steps) {
    std::vector<Ref> operands;
    for (const Ref ref : form.operands(form.steps[j])) {
      operands.push_back(ref.is(Source::constant) ? move_constant(ref.index()) : moved[ref]);
    }
    moved[Ref::step(j)] = body.add_step(form.steps[j].op, operands);
  }
  body.outputs = moved.at(form.outputs);
  body.start.resize(leaf_count + varying.size());

  std::vector<Ref> operands;
  std::vector<double> data;
  for (std::size_t tile = 0; tile < tiles; ++tile) {
    for (const std::size_t k : leaves) operands.push_back(kind.leaves[tile * leaf_count + k]);
    for (const std::size_t k : varying) data.push_back(kind.constants[tile * constant_count + k]);
  }
  const Port rows{varying.size(), varying.size(),
                  std::make_shared<std::vector<double>>(std::move(data))};
  const std::size_t width = form.outputs.size();
  tape.blocks.push_back(make_loop_block(
      "for", {Tape(simplify(body)),
              {tiles, {Port{}, {leaf_count, leaf_count}, rows}, {Port{}, {width, width}}},
              {}}));
  std::size_t next = tape.add_call(static_cast<Index>(tape.blocks.size() - 1), operands).index();
  for (const std::size_t k : kind.outputs) tape.outputs[k] = Ref::step(next++);
}

}  // namespace

std::optional<TapeData> in_tiles(const TapeData& tape) {
  std::vector<TileKind> kinds = find_tile_kinds(tape);
  std::erase_if(kinds, [](const TileKind& kind) { return kind.tiles() == 1; });
  std::size_t steps_covered = 0;
  for (const TileKind& kind : kinds) steps_covered += kind.tiles() * kind.origins.size();
  if (kinds.empty() || 2 * steps_covered < tape.steps.size()) return std::nullopt;
  TapeData tiled = tape.copy(tape.outputs.size() + kinds.size());
  for (const TileKind& kind : kinds) add_tile_map(kind, tiled);
  prune(tiled);
  set_capacity(tiled.steps, tiled.steps.size());
  return tiled;
}

}  // namespace costate::detail
