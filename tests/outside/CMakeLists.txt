# A project that uses costate, for tools/check-packaging.
cmake_minimum_required(VERSION 3.25)
project(outside LANGUAGES CXX)

if(COSTATE_URL)
  include(FetchContent)
  FetchContent_Declare(costate GIT_REPOSITORY ${COSTATE_URL} GIT_TAG ${COSTATE_COMMIT})
  FetchContent_MakeAvailable(costate)
else()
  find_package(costate 0.1 REQUIRED OPTIONAL_COMPONENTS mpi)
endif()

add_executable(outside outside.cpp)
target_link_libraries(outside PRIVATE costate::costate)

if(costate_mpi_FOUND)
  add_executable(outside_mpi uncertain_landing.cpp)
  target_link_libraries(outside_mpi PRIVATE costate::mpi)
endif()
