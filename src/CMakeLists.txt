add_library(costate)
add_library(costate::costate ALIAS costate)
target_compile_features(costate PUBLIC cxx_std_20)
target_include_directories(costate PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(costate PUBLIC Eigen3::Eigen Boost::headers PRIVATE fmt::fmt)

find_package(nlohmann_json REQUIRED GLOBAL)

# Some components have a folder for each processor, of which at most one is compiled.
set(other_processors x86 aarch64)
list(REMOVE_ITEM other_processors "${COSTATE_PROCESSOR}")
list(JOIN other_processors "/|" other_processors)
if(COSTATE_HAS_ASMJIT)
  set(unused_back_end "no_native.cpp|${other_processors}/")
else()
  set(unused_back_end "codegen/|x86/|aarch64/")
endif()
costate_instruction_set(avx2 FLAGS -mavx2 -mfma
                        SOURCES dense/x86/kernels_avx2.cpp exec/x86/vector_math_avx2.cpp)
costate_instruction_set(avx512 FLAGS -mavx512f
                        SOURCES dense/x86/kernels_avx512.cpp exec/x86/vector_math_avx512.cpp)

costate_component(tape LIBRARIES Threads::Threads Boost::headers)

costate_component(dense USES tape EXCLUDE ${other_processors}/)

costate_component(derive USES dense LIBRARIES Boost::headers)

costate_component(graph USES derive LIBRARIES Boost::headers)

costate_component(exec USES derive EXCLUDE ${unused_back_end}
                  LIBRARIES ${COSTATE_ASMJIT_TARGET} ${COSTATE_SLEEF_TARGET} ${COSTATE_TBB_TARGET})

costate_component(steps USES exec)
# Eigen's solvers take as long to compile as the rest of the folder, so they get a core of their own.
set_source_files_properties(steps/matrix/svd.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

costate_component(nlp USES steps LIBRARIES ${COSTATE_IPOPT_TARGET} ${COSTATE_NLOPT_TARGET} ${COSTATE_METIS_LIBRARIES})
set_source_files_properties(nlp/linear/dissection_order.cpp PROPERTIES
                            COMPILE_DEFINITIONS COSTATE_HAS_METIS=${COSTATE_HAS_METIS})
target_include_directories(costate_nlp SYSTEM PRIVATE ${COSTATE_METIS_INCLUDE_DIRS})

costate_component(control USES nlp)

costate_component(methods USES control)

costate_component(formats USES control LIBRARIES Boost::headers $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# A library of its own, so that only those who use it link MPI.
if(COSTATE_HAS_MPI)
  file(GLOB mpi_sources CONFIGURE_DEPENDS mpi/*.cpp)
  add_library(costate_mpi ${mpi_sources})
  add_library(costate::mpi ALIAS costate_mpi)
  set_target_properties(costate_mpi PROPERTIES EXPORT_NAME mpi)
  costate_configure(costate_mpi)
  costate_see_internals(costate_mpi)
  costate_isolate(costate_mpi)
  target_link_libraries(costate_mpi PUBLIC MPI::MPI_CXX costate)
endif()
