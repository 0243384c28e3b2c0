#pragma once

// All of costate. The narrower headers, `costate/core.hpp` above all, compile faster.

#include "costate/core.hpp"
#include "costate/exec/batch.hpp"
#include "costate/formats/c_source.hpp"
#include "costate/graph/dot.hpp"
#include "costate/graph/graph.hpp"
#include "costate/nlp/solvers.hpp"
