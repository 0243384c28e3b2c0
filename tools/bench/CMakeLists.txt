# The benchmark is built on request: cmake --build BUILD --target costate-bench
file(GLOB sections CONFIGURE_DEPENDS *.cpp)
add_executable(costate-bench EXCLUDE_FROM_ALL ${sections})
costate_configure(costate-bench)
target_include_directories(costate-bench PRIVATE ${PROJECT_SOURCE_DIR}/tools)
target_compile_definitions(costate-bench PRIVATE ${COSTATE_FEATURE_DEFINITIONS})
target_link_libraries(costate-bench PRIVATE costate::costate)

# The plain functions and the other libraries get the best that the compiler can do.
set(fast_sources loops/plain.cpp workloads/adolc.cpp workloads/sacado.cpp)
target_sources(costate-bench PRIVATE ${fast_sources})
set_source_files_properties(${fast_sources} PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-ffp-contract=fast")

# Each baseline has the workloads and Eigen in namespaces of its own, or the linker would keep one
# copy of their templates for all.
function(costate_baseline name)
  set(target costate-bench-${name})
  add_library(${target} OBJECT EXCLUDE_FROM_ALL workloads/plain.cpp)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tools)
  target_link_libraries(${target} PRIVATE Eigen3::Eigen)
  target_compile_definitions(${target} PRIVATE NDEBUG COSTATE_BASELINE=${name}_function
                             workloads=${name}_workloads Eigen=${name}_eigen)
  target_compile_options(${target} PRIVATE -march=native ${ARGN})
  target_sources(costate-bench PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()
costate_baseline(plain -O3 -ffp-contract=fast)
target_sources(costate-bench-plain PRIVATE workloads/plain_matrices.cpp)
costate_baseline(fast_math -O3 -ffast-math) # -Ofast, a name that Clang has deprecated
set_target_properties(costate-bench-fast_math PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # Linted once.

find_library(ADOLC_LIBRARY adolc)
find_path(SACADO_INCLUDE_DIR Sacado_trad.hpp PATH_SUFFIXES trilinos)
target_compile_definitions(costate-bench PRIVATE COSTATE_HAS_ADOLC=$<BOOL:${ADOLC_LIBRARY}>
                           COSTATE_HAS_SACADO=$<BOOL:${SACADO_INCLUDE_DIR}>)
if(ADOLC_LIBRARY)
  target_link_libraries(costate-bench PRIVATE ${ADOLC_LIBRARY})
endif()
if(SACADO_INCLUDE_DIR)
  target_include_directories(costate-bench SYSTEM PRIVATE ${SACADO_INCLUDE_DIR})
endif()

# Only the section that measures against the AMPL Solver Library needs it.
find_path(COSTATE_ASL_INCLUDE_DIR asl.h PATH_SUFFIXES ampl-netlib-solvers asl)
find_library(COSTATE_ASL_LIBRARY NAMES amplsolver asl)
set_source_files_properties(ampl_model.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(COSTATE_WITH_OPTIONAL AND COSTATE_ASL_INCLUDE_DIR AND COSTATE_ASL_LIBRARY)
  target_compile_definitions(costate-bench PRIVATE COSTATE_HAS_ASL=1)
  target_include_directories(costate-bench SYSTEM PRIVATE ${COSTATE_ASL_INCLUDE_DIR})
  target_link_libraries(costate-bench PRIVATE ${COSTATE_ASL_LIBRARY} ${CMAKE_DL_LIBS})
else()
  target_compile_definitions(costate-bench PRIVATE COSTATE_HAS_ASL=0)
endif()

# It times nothing, and so also serves under emulation.
add_executable(costate-bench-code EXCLUDE_FROM_ALL code/native_code.cpp)
costate_configure(costate-bench-code)
target_compile_options(costate-bench-code PRIVATE -O0)
target_include_directories(costate-bench-code PRIVATE ${PROJECT_SOURCE_DIR}/tools)
get_property(up_to_exec GLOBAL PROPERTY COSTATE_LINKED_exec)
target_link_libraries(costate-bench-code PRIVATE ${up_to_exec})

if(COSTATE_HAS_MPI)
  add_executable(costate-bench-mpi EXCLUDE_FROM_ALL mpi/ranks.cpp)
  costate_configure(costate-bench-mpi)
  target_include_directories(costate-bench-mpi PRIVATE ${PROJECT_SOURCE_DIR}/tools)
  target_link_libraries(costate-bench-mpi PRIVATE costate::mpi)
endif()
