#pragma once

// All of costate. The narrower headers, `costate/core.hpp` above all, compile faster.

#include "costate/control/solver.hpp"
#include "costate/core.hpp"
#include "costate/derive/gradient_check.hpp"
#include "costate/derive/sparse.hpp"
#include "costate/exec/batch.hpp"
#include "costate/exec/matrices.hpp"
#include "costate/exec/products.hpp"
#include "costate/exec/rerecording.hpp"
#include "costate/formats/c_source.hpp"
#include "costate/formats/trajectory.hpp"
#include "costate/graph/dot.hpp"
#include "costate/graph/graph.hpp"
#include "costate/nlp/solvers.hpp"
#include "costate/steps/implicit.hpp"
#include "costate/steps/lookup_table.hpp"
#include "costate/steps/subroutine.hpp"
#include "costate/steps/user_function.hpp"
#include "costate/tape/eigen.hpp"
