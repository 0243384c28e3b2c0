// Each pass of the compiler, on a tape small enough to work out by hand.

#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <fstream>

#include "costate/derive/derive.hpp"
#include "costate/tape/record.hpp"
#include "exec/loops/fuser.hpp"
#include "exec/loops/listing.hpp"
#include "exec/loops/prefetch.hpp"
#include "exec/loops/reroll.hpp"
#include "exec/loops/schedule.hpp"
#include "exec/loops/verifier.hpp"
#include "exec/targets.hpp"
#include "support/random_program.hpp"

namespace costate::testing {
namespace {

using namespace detail;
using Inputs = std::span<const Var>;

Tape small_tape(std::size_t input_count, const std::function<std::vector<Var>(Inputs)>& function) {
  return record(std::vector(input_count, 0.5), function);
}

/// The statements of the graph, without their comments.
std::string statements(const Tape& tape, Passes passes = {}) {
  const std::string text = listing(tape.data(), make_expression_graph(tape.data(), passes));
  std::string bare;
  for (std::size_t at = 0; at < text.size(); at = text.find('\n', at) + 1) {
    const std::string line = text.substr(at, text.find_first_of("#\n", at) - at);
    if (!line.starts_with("output")) bare += line.substr(0, line.find_last_not_of(' ') + 1) + "; ";
  }
  return bare;
}

Plan verified_plan(const Tape& tape, Passes passes = {}) {
  return *recover_loops(tape.data(), {.target = avx2_target, .passes = passes, .verifies = true});
}

/// How often the plan runs an instruction.
std::size_t executed(const Plan& plan, Code code) {
  std::size_t count = 0;
  for (const Loop& loop : plan.loops)
    count +=
        loop.trips * static_cast<std::size_t>(std::ranges::count(loop.body, code, &Micro::code));
  return count;
}

Tape squared_differences(std::size_t count) {
  const Tape tape = record(std::vector(count + 1, 0.5), [](std::span<const Var> u) {
    Var sum = 0;
    for (std::size_t i = 0; i + 1 < u.size(); ++i) sum += (u[i + 1] - u[i]) * (u[i + 1] - u[i]);
    return sum;
  });
  return simplify(tape);
}

TEST_CASE("graph: negations become signs, and a chain of additions one sum") {
  const Tape tape = small_tape(4, [](Inputs u) { return std::vector{u[0] + -u[1] * u[2] - u[3]}; });
  CHECK(statements(tape) == "n1 = u1 - u2 * u3 - u4; ");
  CHECK(statements(tape, Passes().without(Pass::reassociate)) == "n1 = (u1 - u2 * u3) - u4; ");
}

TEST_CASE("graph: a shared value is stored, unless it is cheap and its operands are widely read") {
  const Tape tape = small_tape(3, [](Inputs u) {
    const Var cheap = u[0] + u[1];
    const Var dear = u[0] / u[1];
    return std::vector{cheap * dear, cheap - dear};
  });
  CHECK(statements(tape) == "n1 = u1 / u2; n2 = (u1 + u2) * n1; n3 = (u1 + u2) - n1; ");
  CHECK(statements(tape, Passes().without(Pass::recompute)) ==
        "n1 = u1 + u2; n2 = u1 / u2; n3 = n1 * n2; n4 = n1 - n2; ");
}

TEST_CASE("graph: the order of a product's operands changes its tree, but not its shape") {
  const Tape tape = small_tape(9, [](Inputs u) {
    return std::vector{u[0] * (u[1] + u[2]), (u[3] + u[4]) * u[5], u[6] * (u[7] - u[8])};
  });
  const ExpressionGraph graph = make_expression_graph(tape.data(), {});
  const std::vector<NodeId>& out = graph.outputs;
  CHECK(graph.nodes[out[0]].tree != graph.nodes[out[1]].tree);
  CHECK(graph.shape_of(out[0]) == graph.shape_of(out[1]));
  CHECK(graph.shape_of(out[0]) != graph.shape_of(out[2]));
  CHECK(std::ranges::equal(graph.leaves(out[1]), std::vector<NodeId>{5, 3, 4}));
}

TEST_CASE("graph: a sum is long from 17 terms on, and a deep tree is cut") {
  CHECK(make_expression_graph(squared_differences(16).data(), {}).totals.empty());
  CHECK(make_expression_graph(squared_differences(17).data(), {}).totals.size() == 1);

  const Tape horner = small_tape(2, [](Inputs u) {
    Var value = u[0];
    for (int k = 0; k < 100; ++k) value = value * u[0] + u[1];
    return std::vector{value};
  });
  // 401 nodes, and one more for each cut, in trees of at most 96.
  const ExpressionGraph graph = make_expression_graph(horner.data(), {});
  CHECK(std::ranges::count_if(graph.nodes, &Node::is_task) == 5);
}

TEST_CASE("schedule: like statements share vectors, and a recurrence stays scalar") {
  const Tape map = small_tape(64, [](Inputs u) {
    std::vector<Var> y;
    for (const Var x : u) y.push_back(sqrt(x));
    return y;
  });
  CHECK(executed(verified_plan(map), Code::sqrt) == 16);
  CHECK(executed(verified_plan(map, Passes().without(Pass::vectorise)), Code::sqrt) == 64);

  const Tape recurrence = small_tape(64, [](Inputs u) {
    std::vector<Var> y{u[0]};
    for (const Var x : u) y.push_back(sqrt(y.back() + x));
    return y;
  });
  CHECK(verified_plan(recurrence).vector_share == 0);
}

TEST_CASE("schedule: lanes are ordered so that operands are contiguous") {
  const Tape tape = small_tape(64, [](Inputs u) {
    Var sum = sqrt(u[0]);
    for (std::size_t i = 1; i < 64; ++i) sum += sqrt(u[i * 27 % 64]);
    return std::vector{sum};
  });
  const Plan ordered = verified_plan(tape);
  CHECK(executed(ordered, Code::sqrt) == 16);
  CHECK(executed(ordered, Code::broadcast) == 0);
  CHECK(executed(verified_plan(tape, Passes().without(Pass::reorder_lanes)), Code::broadcast) > 0);
}

TEST_CASE("schedule: the fields of scattered records are gathered once for all statements") {
  constexpr std::size_t count = 64;
  const Tape tape = small_tape(3 * count, [](Inputs u) {
    std::vector<Var> y;
    for (std::size_t i = 0; i < count; ++i) {
      const Inputs record = u.subspan(3 * (i * i * 7 % 59));
      for (std::size_t k = 0; k < 3; ++k) y.push_back(sqrt(record[k] / record[(k + 1) % 3]));
    }
    return y;
  });
  const Plan plan = verified_plan(tape, Passes().without(Pass::reorder_lanes));
  CHECK(plan.vector_share == 1);
  // Each field is loaded once, though two statements read it, and so is each result.
  CHECK(executed(plan, Code::broadcast) <= 2 * 3 * count);
}

TEST_CASE("schedule: a small matrix is gathered once, and then serves each step of a recurrence") {
  const Tape tape = small_tape(36 + 6, [](Inputs u) {
    std::vector<Var> x(u.begin() + 36, u.end());
    for (int step = 0; step < 50; ++step) {
      std::vector<Var> next(6, 0.25);
      for (std::size_t k = 0; k < 36; ++k) next[k / 6] += u[k] * x[k % 6];
      x = next;
    }
    return x;
  });
  CHECK(recover_loops(tape.data(), {.target = avx512_target, .verifies = true})->vector_share >
        0.9);
}

TEST_CASE("a recurrence broadcasts most of its states from registers") {
  const Tape tape = small_tape(16 + 4, [](Inputs u) {
    std::vector<Var> x(u.begin() + 16, u.end());
    for (int step = 0; step < 400; ++step) {
      std::vector<Var> next(4, 0.25);
      for (std::size_t k = 0; k < 16; ++k) next[k % 4] += u[k] * x[k / 4];
      x = next;
    }
    return x;
  });
  CHECK(executed(verified_plan(tape, Passes().without(Pass::number_values)), Code::broadcast) >=
        1600);
  CHECK(executed(verified_plan(tape), Code::broadcast) < 400);
}

TEST_CASE("fusion leaves the steps that add to the same sums one after another") {
  Stream stream(avx2_target, 16, 0, 1);
  KernelWriter out(true);
  const Value term = out.write(Code::load);
  const KernelId adding =
      stream.add_kernel(out.store_and_finish(out.write(Code::add, term, out.write(Code::load))));
  const Place sums = stream.add_array(ArrayKind::sums, 16);
  ScratchVector<Place> places;
  for (std::size_t k = 0; k < 16; k += 4)
    places.insert(places.end(), {Place{Stream::given} + k, sums + k, sums + k});
  Fuser fuser(stream, true);
  fuser.append_loop(adding, places);
  fuser.append_loop(adding, places);
  fuser.flush();
  std::vector<std::uint32_t> read;
  for (std::size_t k = 0; k < stream.accesses().size(); k += 3)
    read.push_back(stream.accesses()[k].place.offset);
  CHECK(read == std::vector<std::uint32_t>{0, 4, 8, 12, 0, 4, 8, 12});
}

TEST_CASE("no pattern puts half of a double into an idle lane") {
  Stream stream(avx2_target, 1, 0, 1);
  const Place place = stream.pack_pattern({3, -1, 1, -1});
  for (const double entry : stream.packed_values().subspan(place.offset, 4)) {
    const auto halves = std::bit_cast<std::array<std::uint32_t, 2>>(std::abs(entry));
    CHECK(halves[0] % 2 == 0);
    CHECK(halves[1] == halves[0] + 1);
  }
}

TEST_CASE("a pattern for NEON lists the bytes of its lane") {
  constexpr PatternFormat format = neon_target.patterns;
  CHECK(std::bit_cast<std::uint64_t>(format.entry(0, false)) == 0x0706050403020100);
  CHECK(std::bit_cast<std::uint64_t>(format.entry(1, true)) == 0x8F0E0D0C0B0A0908);
  CHECK(format.lane_of(format.entry(1, true)) == 1);
}

TEST_CASE("plans for every target are right, and NEON has as much in lanes as AVX2") {
  const auto verified_shares = [](const Target& target) {
    const PlanOptions options{.target = target, .verifies = true};
    double shares = 0;
    for (std::uint32_t seed = 0; seed < 3; ++seed) {
      for (const Tape& tape : {random_tape_with_loops(seed), random_elimination(seed)})
        shares += recover_loops(adjoint(tape).data(), options)->vector_share;
    }
    return shares;
  };
  CHECK(verified_shares(avx512_target) > 0);
  CHECK(verified_shares(neon_target) > 0.9 * verified_shares(avx2_target));
}

TEST_CASE("a dot product is added in halves, and a short sum in its own order") {
  const auto longest_path = [](bool has_products) {
    const Tape tape = small_tape(16, [&](Inputs u) {
      const auto term = [&](std::size_t k) { return has_products ? u[k] * u[8 + k] : u[k]; };
      Var sum = term(0);
      for (std::size_t k = 1; k < 8; ++k) sum += term(k);
      return std::vector{sum};
    });
    const Plan plan = verified_plan(tape);
    std::vector<int> depths;
    for (const Micro& micro : plan.loops.at(0).body) {
      int depth = 0;
      for (std::size_t k = 0; k < micro.operand_count; ++k)
        depth = std::max(depth, depths[micro.operands[k]]);
      depths.push_back(depth + (micro.code > Code::copy ? 1 : 0));
    }
    return std::ranges::max(depths);
  };
  CHECK(longest_path(true) == 4);
  CHECK(longest_path(false) == 7);
}

TEST_CASE("contraction makes one instruction of a product and a sum") {
  const Tape tape = small_tape(3, [](Inputs u) { return std::vector{u[0] * u[1] + u[2]}; });
  CHECK(executed(verified_plan(tape), Code::multiply_add) == 1);
  CHECK(executed(verified_plan(tape, Passes().without(Pass::contract)), Code::multiply_add) == 0);
}

TEST_CASE("fusion and value numbering keep a value between two loops out of memory") {
  const Tape tape = small_tape(2048, [](Inputs u) {
    std::vector<Var> y;
    for (const Var x : u) {
      const Var root = sqrt(x);
      y.push_back(root / (x + root));
    }
    return y;
  });
  // Each of the 512 vectors of results is stored, and then copied to the outputs.
  CHECK(executed(verified_plan(tape), Code::store) == 2 * 512);
  CHECK(executed(verified_plan(tape, Passes().without(Pass::fuse)), Code::store) == 3 * 512);
  CHECK(executed(verified_plan(tape, Passes().without(Pass::number_values)), Code::store) ==
        3 * 512);
}

TEST_CASE("layout: an array that is done with makes room for the next") {
  const Tape tape = small_tape(64, [](Inputs u) {
    std::vector<Var> x(u.begin(), u.end());
    for (int pass = 0; pass < 20; ++pass) {
      for (Var& entry : x) entry = sin(entry);
    }
    return x;
  });
  const Passes unfused = Passes().without(Pass::fuse);
  const std::size_t with_reuse = verified_plan(tape, unfused).workspace_size;
  CHECK(verified_plan(tape, unfused.without(Pass::reuse_memory)).workspace_size ==
        with_reuse + 18 * 64);
}

TEST_CASE("rerolling finds a period, and leaves what comes before and after it straight") {
  Stream stream(avx2_target.scalar(), 1, 0, 1);
  const auto append = [&](Code code) {
    const KernelId kernel = stream.kernel_for({KernelKind::copy, static_cast<unsigned>(code)}, [&] {
      KernelWriter out(false);
      Value value = out.write(Code::load);
      for (int k = 0; k < 48; ++k) value = out.write(code, value);
      return out.store_and_finish(value);
    });
    stream.append(kernel, std::array{Place{Stream::given}, Place{Stream::outputs}});
  };
  append(Code::copy);
  for (int trip = 0; trip < 10; ++trip) {
    for (const Code code : {Code::sqrt, Code::floor, Code::sqrt}) append(code);
  }
  append(Code::ceil);
  std::vector<std::pair<std::size_t, std::size_t>> found;
  for (const Repeat repeat : find_repeats(stream)) found.emplace_back(repeat.period, repeat.trips);
  CHECK(found == decltype(found){{1, 1}, {3, 10}, {1, 1}});
  CHECK(cut_straight(stream).size() == 1);
}

TEST_CASE("addresses that move together share a column of the table") {
  const Plan plan = verified_plan(squared_differences(4096));
  const Loop& loop = *std::ranges::max_element(plan.loops, {}, &Loop::trips);
  CHECK(loop.trips > 1);
  for (const Address& address : loop.addresses) {
    const bool is_input =
        static_cast<std::size_t>(address.bytes) < plan.first_constant * sizeof(double);
    CHECK((address.column == 0) == is_input);
  }
}

TEST_CASE("only many long walks are prefetched, by whole rows of the table") {
  const auto leads = [](std::size_t walks, std::int32_t distance) {
    Loop loop{.body = std::vector<Micro>(500), .trips = 1000, .columns = walks};
    loop.addresses = {{.bytes = 0}, {.bytes = 0, .column = 1}, {.bytes = 8, .column = 1}};
    const std::size_t furthest = plan_prefetches(loop, avx2_target, std::vector(walks, distance));
    CHECK(loop.addresses[0].lead == 0);  // It does not move.
    CHECK(loop.addresses[1].lead == furthest);
    CHECK(loop.addresses[2].lead == 0);  // It shares a cache line.
    return furthest;
  };
  CHECK(leads(20, -10'000'000) > 0);
  CHECK(leads(20, 10'000'000) % 20 == 0);
  CHECK(leads(20, 100'000) == 0);
  CHECK(leads(3, 10'000'000) == 0);
}

template <class... Parts>
void check_refused(const Verifier& verifier, const char* message, const Parts&... parts) {
  CHECK_THROWS_WITH_AS(verifier.check(parts...), doctest::Contains(message), std::logic_error);
}

TEST_CASE("the verifier refuses a corrupted graph, schedule or layout") {
  const Tape tape = squared_differences(64);
  const Verifier verifier(tape.data(), false);
  ExpressionGraph graph = make_expression_graph(tape.data(), {});
  const Schedule sound = schedule(tape.data(), graph, avx2_target, {});
  Layout layout(sound.stream, true);
  CHECK_NOTHROW(verifier.check(graph));
  CHECK_NOTHROW(verifier.check(sound.stream));
  CHECK_NOTHROW(verifier.check(sound.stream, layout));

  layout.starts.back() = layout.starts[Stream::given];
  check_refused(verifier, "the layout is malformed", sound.stream, layout);
  ++graph.all_leaves[10];
  check_refused(verifier, "in the graph, output 1 is not", graph);
  check_refused(verifier, "in the schedule, output 1",
                schedule(tape.data(), graph, avx2_target, {}).stream);
  graph.all_leaves[10] = graph.outputs[0];
  check_refused(verifier, "the graph is malformed", graph);
}

TEST_CASE("the verifier refuses a corrupted plan") {
  const Tape tape = squared_differences(1024);
  Plan plan = verified_plan(tape);
  Loop& loop = *std::ranges::max_element(plan.loops, {}, &Loop::trips);
  Micro& product = *std::ranges::find(loop.body, Code::multiply_add, &Micro::code);
  const char* message = "in the plan, output 1 is not what the tape computes";
  SUBCASE("a sign") { product.code = Code::minus_multiply_add; }
  SUBCASE("an address") { loop.addresses[0].bytes += sizeof(double); }
  SUBCASE("an entry of the table") { plan.table[loop.columns] -= sizeof(double); }
  SUBCASE("a trip too few") { --loop.trips; }
  SUBCASE("a pattern") { plan.constants[plan.constants.size() - plan.target.lanes] = 0; }
  SUBCASE("an operand from the future") {
    product.operands[0] = static_cast<Value>(loop.body.size() - 1);
    message = "the plan is malformed";
  }
  SUBCASE("an address outside the workspace") {
    loop.addresses[0].bytes = static_cast<std::int32_t>(plan.workspace_size * sizeof(double));
    message = "the plan is malformed";
  }
  check_refused(Verifier(tape.data(), false), message, plan);
}

TEST_CASE("the manual's small tape is listed as the manual shows it") {
  const Tape tape = squared_differences(400);
  std::string all;
  const auto keep = [&](std::string_view, std::string_view text) { all += text; };
  REQUIRE(recover_loops(tape.data(), {.target = avx2_target, .dump = keep}));
  std::ifstream manual("docs/compiler.md");
  std::size_t lines_shown = 0;
  bool is_in_listing = false;
  for (std::string line; std::getline(manual, line);) {
    if (line.starts_with("```")) {
      is_in_listing = line == "```listing";
    } else if (is_in_listing && line != "...") {
      CHECK_MESSAGE(all.find(line + "\n") != std::string::npos, line);
      ++lines_shown;
    }
  }
  CHECK(lines_shown > 20);
}

}  // namespace
}  // namespace costate::testing
