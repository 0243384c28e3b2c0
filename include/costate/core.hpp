#pragma once

// Recording, derivatives and execution, with no other library's headers: quick to compile.

#include "costate/derive/certificate.hpp"
#include "costate/derive/derive.hpp"
#include "costate/derive/sweep.hpp"
#include "costate/error.hpp"
#include "costate/exec/function.hpp"
#include "costate/tape/builder.hpp"
#include "costate/tape/math.hpp"
#include "costate/tape/record.hpp"
