add_executable(test_mpi scenarios_test.cpp)
costate_configure(test_mpi)
target_compile_options(test_mpi PRIVATE -O0)
target_include_directories(test_mpi PRIVATE ..)
target_link_libraries(test_mpi PRIVATE costate::mpi doctest::doctest)

foreach(ranks IN ITEMS 1 2 3)
  costate_mpi_test(mpi.${ranks} ${ranks} test_mpi)
endforeach()
costate_mpi_test(mpi.single_thread 2 test_mpi start-with-MPI_Init)

# The other ranks wait for the one that fails, so this times out unless it ends the job.
costate_mpi_test(mpi.failing_rank 3 test_mpi fail-on-the-last-rank)
set_tests_properties(mpi.failing_rank PROPERTIES
                     PASS_REGULAR_EXPRESSION "rank 2 ends the job: no data on this rank")
