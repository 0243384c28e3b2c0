find_package(doctest REQUIRED)

set(COSTATE_DATA_DIR ${PROJECT_SOURCE_DIR}/../shared/data
    CACHE PATH "Public data sets. The tests that need them are skipped where they are missing")

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support OBJECT ${support_sources})
costate_configure(test_support)
target_link_libraries(test_support PUBLIC doctest::doctest)
target_include_directories(test_support PUBLIC . ${PROJECT_SOURCE_DIR}/tools)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# costate_tests(FOLDER <components>) builds tests/FOLDER as test_FOLDER. Its suite "data" is a
# test of its own, so that it can show as skipped.
function(costate_tests folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(NOT sources)
    return()
  endif()
  set(target test_${folder})
  add_executable(${target} ${sources})
  costate_configure(${target})
  costate_see_internals(${target})
  target_compile_options(${target} PRIVATE -O0) # The library does the work; these compile quickly.
  foreach(component IN LISTS ARGN)
    get_property(linked GLOBAL PROPERTY COSTATE_LINKED_${component})
    list(APPEND libraries ${linked})
  endforeach()
  list(REMOVE_DUPLICATES libraries)
  target_link_libraries(${target} PRIVATE test_support ${libraries})

  set(tests ${folder})
  set(apart "")
  if(CMAKE_CROSSCOMPILING_EMULATOR AND sources MATCHES "/random_programs_test.cpp")
    # They take as long as all the rest, and so run beside it.
    add_test(NAME ${folder}.random COMMAND ${target} --source-file=*/random_programs_test.cpp)
    list(APPEND tests ${folder}.random)
    set(apart --source-file-exclude=*/random_programs_test.cpp)
  endif()
  add_test(NAME ${folder} COMMAND ${target} --test-suite-exclude=data ${apart})
  if(sources MATCHES "_data_test.cpp")
    add_test(NAME ${folder}.data COMMAND ${target} --test-suite=data)
    set_tests_properties(${folder}.data PROPERTIES SKIP_RETURN_CODE 77)
    list(APPEND tests ${folder}.data)
  endif()
  set_tests_properties(${tests} PROPERTIES WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                       ENVIRONMENT COSTATE_DATA_DIR=${COSTATE_DATA_DIR})
endfunction()

# Eigen's solvers, on Var and on double, take longer to compile than all other tests together. So
# these come first. The assertions of Eigen and of the standard library check their indices.
costate_tests(eigen steps)
target_compile_options(test_eigen PRIVATE -UNDEBUG -D_GLIBCXX_ASSERTIONS)

costate_tests(tape exec)

costate_tests(dense exec)

costate_tests(derive steps)

costate_tests(graph graph steps)

costate_tests(exec exec)

costate_tests(steps steps)

# Other libraries' templates, on Var.
costate_tests(templates steps)
find_package(glog QUIET)
find_path(COSTATE_CERES_INCLUDE_DIR ceres/rotation.h)
if(COSTATE_CERES_INCLUDE_DIR AND TARGET glog::glog)
  target_link_libraries(test_templates PRIVATE glog::glog)
  target_include_directories(test_templates SYSTEM PRIVATE ${COSTATE_CERES_INCLUDE_DIR})
  target_compile_definitions(test_templates PRIVATE COSTATE_HAS_CERES)
endif()

costate_tests(nlp nlp)

costate_tests(control control)

costate_tests(methods methods)

costate_tests(formats formats)

if(TARGET costate_cli)
  set(command $<TARGET_FILE:costate_cli>)
  if(CMAKE_CROSSCOMPILING_EMULATOR) # These tests start the command themselves.
    list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
    file(GENERATE OUTPUT costate CONTENT "#!/bin/sh\nexec ${emulator} '${command}' \"$@\"\n"
         FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
    set(command ${CMAKE_CURRENT_BINARY_DIR}/costate)
  endif()

  costate_tests(cli exec)
  add_dependencies(test_cli costate_cli)
  target_sources(test_cli PRIVATE ${PROJECT_SOURCE_DIR}/tools/cli/process.cpp)
  target_compile_definitions(test_cli PRIVATE COSTATE_COMMAND="${command}"
                             COSTATE_VERSION="${PROJECT_VERSION}")

  add_test(NAME pyomo COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/pyomo/run ${command})
  set_tests_properties(pyomo PROPERTIES SKIP_RETURN_CODE 77)
endif()

add_test(NAME docs COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/docs/excerpts.cmake)

if(COSTATE_HAS_MPI)
  add_subdirectory(mpi)
endif()
