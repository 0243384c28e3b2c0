#include "costate/tape/eigen.hpp"
#include "loop_checks.hpp"

namespace costate::testing {

TEST_CASE("a body takes an Eigen matrix, and uses matrix steps") {
  constexpr Eigen::Index n = 24;
  using Square = Eigen::Matrix<Var, Eigen::Dynamic, Eigen::Dynamic>;
  const auto trip = [](Vars x, const Square& a, Var push) {
    Square next = Eigen::Map<const Square>(x.data(), n, n) * a;
    next(0, 0) += push;
    return Square(next.unaryExpr([](Var y) { return sin(y / 4); }));
  };
  const auto shared = [](Vars u) { return Square(Eigen::Map<const Square>(u.data(), n, n)); };
  const Tape tape = record(loop_numbers(n * n + 3), [&](Vars u) {
    return loop::scan(3, shared(u), trip, shared(u), loop::each(u.last(3))).state[n];
  });
  const Tape plain = record(tape.start(), [&](Vars u) {
    Square x = shared(u);
    for (const Var push : u.last(3)) x = trip({x.data(), n * n}, shared(u), push);
    return x(0, 1);
  });
  CHECK(call_count(plain) == 3);
  check_loop_gradient(tape, plain);
  const std::vector<double> point = loop_numbers(2 * tape.input_count() + 1);
  check_all_close(outputs_at(hessian_product(tape), point),
                  outputs_at(hessian_product(plain), point), 1e-11);
}

}  // namespace costate::testing
