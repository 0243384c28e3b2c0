# Finds the libraries. Each optional one sets COSTATE_HAS_<NAME>, which the sources see as 0 or 1.

if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW) # Boost's own package, in place of CMake's retired FindBoost.
endif()

find_package(Boost 1.74 REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig QUIET)

find_package(fmt REQUIRED)

# Asked for a version, Eigen's package accepts no later major one.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "costate needs Eigen 3.4 or later, and found ${Eigen3_VERSION} in ${Eigen3_DIR}")
endif()

# The name of the folders with code for this processor, or nothing. The compiler is asked, since
# systems differ in what they call their processors, and may build for another.
include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_QUIET ON)
check_cxx_symbol_exists(__x86_64__ "" COSTATE_IS_X86)
check_cxx_symbol_exists(__AARCH64EL__ "" COSTATE_IS_AARCH64)
set(COSTATE_PROCESSOR "")
if(COSTATE_IS_X86)
  set(COSTATE_PROCESSOR x86)
elseif(COSTATE_IS_AARCH64)
  set(COSTATE_PROCESSOR aarch64)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/optional.cmake)

# Generated code follows the calling conventions of Unix, with 64-bit addresses.
if(COSTATE_PROCESSOR AND UNIX AND NOT CYGWIN AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  set(back_end ${PROJECT_SOURCE_DIR}/src/exec/${COSTATE_PROCESSOR})
  file(GLOB emitter RELATIVE ${PROJECT_SOURCE_DIR}/src ${back_end}/*.cpp)
  set(vector_math ${emitter})
  list(FILTER emitter EXCLUDE REGEX vector_math)
  list(FILTER vector_math INCLUDE REGEX vector_math)
  if(COSTATE_IS_X86)
    set(wide_flags -mavx2 -mfma -mavx512f)
  endif()
  costate_optional(ASMJIT "native code" asmjit::asmjit PACKAGE asmjit
                   USERS ${emitter} exec/codegen/native.cpp)
  costate_optional(SLEEF "vectorised elementary functions" PkgConfig::costate_SLEEF
                   MODULES sleef TESTED 3.5.1 USERS ${vector_math} FLAGS ${wide_flags})
else()
  costate_leave_out(ASMJIT "native code" "there is no back end for this system")
  costate_leave_out(SLEEF "vectorised elementary functions" "only native code uses it")
endif()

costate_optional(TBB "a pool of threads for batches" TBB::tbb
                 PACKAGE TBB TESTED 2021.8.0 USERS exec/threads.cpp)
costate_optional(IPOPT "the ipopt solver" PkgConfig::costate_IPOPT
                 MODULES ipopt TESTED 3.11.9 USERS nlp/adapters/ipopt.cpp)
# Debian names its build with the C++ algorithms apart. NLopt's own has them under the plain name.
costate_optional(NLOPT "the nlopt solvers" PkgConfig::costate_NLOPT
                 MODULES nlopt_cxx nlopt TESTED 2.7.1 USERS nlp/adapters/nlopt.cpp)

# METIS comes with no file for CMake or pkg-config. Only one source needs to know of it.
option(COSTATE_WITH_METIS "Use METIS for nested dissection" ON)
find_path(COSTATE_METIS_INCLUDE_DIR metis.h)
find_library(COSTATE_METIS_LIBRARY metis)
if(COSTATE_WITH_OPTIONAL AND COSTATE_WITH_METIS AND COSTATE_METIS_INCLUDE_DIR AND COSTATE_METIS_LIBRARY)
  set(COSTATE_HAS_METIS 1)
  set(COSTATE_METIS_LIBRARIES ${COSTATE_METIS_LIBRARY})
  set(COSTATE_METIS_INCLUDE_DIRS ${COSTATE_METIS_INCLUDE_DIR})
else()
  costate_leave_out(METIS "nested dissection" "")
endif()

set(MPI_CXX_SKIP_MPICXX ON) # Only the C interface is used.
costate_optional(MPI "sums over several machines" MPI::MPI_CXX PACKAGE MPI COMPONENTS CXX)

set(COSTATE_FEATURE_DEFINITIONS "")
foreach(name ASMJIT SLEEF TBB IPOPT NLOPT MPI)
  list(APPEND COSTATE_FEATURE_DEFINITIONS COSTATE_HAS_${name}=${COSTATE_HAS_${name}})
endforeach()
