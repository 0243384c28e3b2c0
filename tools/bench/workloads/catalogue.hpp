#pragma once

#include <fstream>
#include <functional>
#include <string_view>
#include <vector>

#include "bench/data_folder.hpp"
#include "bench/workloads/adbench.hpp"
#include "bench/workloads/cheap.hpp"
#include "bench/workloads/further.hpp"
#include "bench/workloads/recurrences.hpp"
#include "bench/workloads/standard.hpp"

namespace costate::workloads {

/// The public input if it is at hand, and otherwise made-up data of the same size.
template <class Workload>
Workload from_adbench(const char* file_name) {
  std::ifstream file(bench::data_folder() / "adbench" / file_name);
  return file ? Workload::read(file) : Workload{};
}

/// Calls `visit` with the workload of that name. A large one has ten times the inputs or the data.
template <class Visit>
void visit_standard(std::string_view name, bool is_large, Visit visit) {
  const int scale = is_large ? 10 : 1;
  if (name == Rosenbrock::name) visit(Rosenbrock{1000 * scale});
  if (name == Helmholtz::name) visit(Helmholtz{80 * scale});
  if (name == Rocket::name) visit(Rocket{1000 * scale});
  if (name == Burgers::name) visit(Burgers{128 * scale});
  if (name == LennardJones::name) visit(LennardJones{192 * scale});
  if (name == Network<>::name) is_large ? visit(Network<2000>{}) : visit(Network<>{});
  if (name == Arm::name) visit(Arm{7 * scale});
  if (name == Gmm::name)
    visit(is_large ? Gmm{10, 25, 10000} : from_adbench<Gmm>("gmm_d10_K25.txt"));
}

template <class Visit>
void visit_cheap(std::string_view name, bool is_large, Visit visit) {
  const int scale = is_large ? 10 : 1;
  if (name == Convolution::name) visit(Convolution{1003 * scale});
  if (name == Powell::name) visit(Powell{1004 * scale});
  if (name == Givens::name) visit(Givens{is_large ? 58 : 27});
  if (name == TriangularSolve::name) visit(TriangularSolve{is_large ? 237 : 75});
  if (name == Diffusion::name) visit(Diffusion{13 * scale});
  if (name == SparseRows::name) visit(SparseRows{1501 * scale});
  if (name == MeshCells::name) visit(MeshCells{23 * scale});
  if (name == StateSpace::name) visit(StateSpace{401 * scale});
  if (name == Recurrent::name) visit(Recurrent{250 * scale});
  if (name == Kalman::name) visit(Kalman{200 * scale});
  if (name == MatrixChain::name) visit(MatrixChain{200 * scale});
  if (name == BackSubstitution::name) visit(BackSubstitution{is_large ? 190 : 60});
}

template <class Visit>
void visit_any(std::string_view name, bool is_large, Visit visit) {
  visit_standard(name, is_large, visit);
  visit_cheap(name, is_large, visit);
  const int scale = is_large ? 10 : 1;
  if (name == Lstm::name)
    visit(is_large ? Lstm{2, 10240} : from_adbench<Lstm>("lstm_l2_c1024.txt"));
  if (name == Logistic::name) visit(Logistic{1003 * scale});
  if (name == CurveFit::name) visit(CurveFit{501 * scale});
  if (name == Heat::name) visit(Heat{30 * scale});
  if (name == Wave::name) visit(Wave{39 * scale});
  if (name == Surface::name) visit(Surface{45 * scale});
  if (name == Cholesky::name) visit(Cholesky{is_large ? 93 : 43});
  if (name == Lu::name) visit(Lu{is_large ? 75 : 35});
  if (name == LowRank::name) visit(LowRank{50 * scale});
  if (name == Predators::name) visit(Predators{500 * scale});
  if (name == Lorenz96::name) visit(Lorenz96{42 * scale});
}

template <class Workload>
std::vector<double> start_of(const Workload& workload) {
  std::vector<double> point(workload.n);
  for (int i = 0; i < workload.n; ++i) point[i] = workload.start(i);
  return point;
}

using PeerGradient = std::function<double(const double* point, double* gradient)>;

/// A gradient by another library. Empty if that is not installed, or has no such workload here.
PeerGradient adolc_gradient(std::string_view name);
PeerGradient sacado_gradient(std::string_view name);

}  // namespace costate::workloads
