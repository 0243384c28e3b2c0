# Every example is also a test: it checks its own answer and exits with 1 if that is wrong.
file(GLOB examples CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS examples)
  cmake_path(GET source STEM name)
  add_executable(example_${name} ${source})
  costate_configure(example_${name})
  target_compile_options(example_${name} PRIVATE -O0) # The library does the work.
  target_link_libraries(example_${name} PRIVATE costate::costate)
  add_test(NAME example.${name} COMMAND example_${name})
endforeach()

if(COSTATE_HAS_MPI)
  add_executable(example_mpi mpi/uncertain_landing.cpp)
  costate_configure(example_mpi)
  target_link_libraries(example_mpi PRIVATE costate::mpi)
  costate_mpi_test(example.mpi 3 example_mpi)
endif()
