#pragma once

// All of costate. The narrower headers, `costate/core.hpp` above all, compile faster.

#include "costate/core.hpp"
