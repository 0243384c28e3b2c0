#include <string>
#include <utility>
#include <vector>

#include "costate/formats/nl.hpp"
#include "costate/nlp/solvers.hpp"
#include "support/close.hpp"
#include "support/data.hpp"

namespace costate::testing {

TEST_SUITE("data") {
  TEST_CASE("interior-point reaches the optima that Ipopt finds in public models") {
    // From Ipopt 3.11.9 with MUMPS, its bounds not relaxed.
    const std::vector<std::pair<std::string, double>> optima{
        {"SemiBatchPolymerization", 13.75207894},
        {"bearing", 1.95173323},
        {"camshape100", -4.284146871},
        {"chain100", 5.069784611},
        {"clnlbeam", 344.8762185},
        {"corkscrw", 90.68782648},
        {"cstr2", 0.01008573221},
        {"dallass", -32393.22574},
        {"djtl", -8951.544724},
        {"dtoc5", 1.535111532},
        {"elec25", 243.8127603},
        {"ganges", -6395.544365},
        {"hanging", -620.1760472},
        {"helix", 0},
        {"hs070", 0.009401973254},
        {"hs071", 17.01401729},
        {"hs088", 1.362656817},
        {"hs118", 664.82045},
        {"hubfit", 0.01689349666},
        {"indexed_nonlinear", 2.377391132},
        {"lakes", 350524.7937},
        {"lnts50", 0.5546687649},
        {"nlfile", 0.5505730881},
        {"nuffield_continuum", 2.549414768},
        {"opf_014bus", 5.476107292},
        {"opf_662bus", 1986.362206},
        {"optcdeg2", 229.5734182},
        {"optctrl3", 2048.016542},
        {"optmass", -0.1895424713},
        {"p2gon", 0.784077283},
        {"reading3", 0},
        {"rosenbr", 0},
        {"s332", 29.92435036},
        {"small12_ampl", -10},
        {"zigzag", 3.161734966}};
    for (const auto& optimum : optima) {
      const SolveResult result =
          solve(read_nl(data_folder() / "nl" / (optimum.first + ".nl")), InteriorPoint());
      INFO(optimum.first, ": ", result.reason);
      CHECK(result.is_optimal());
      CHECK(result.objective == close_to(optimum.second, 1e-6, 1));
    }
  }
}

}  // namespace costate::testing
