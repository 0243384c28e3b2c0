# The Python package: the module costate._core, and the sources in costate/ around it.

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module NumPy)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(costate_python NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN costate ${sources})
set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # Not ours to lint.
costate_configure(costate_python)
costate_see_internals(costate_python)
costate_isolate(costate_python)
target_link_libraries(costate_python PRIVATE costate::costate Python::NumPy)
# Another module of the process may hold other versions of the static libraries.
target_link_options(costate_python PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
set_source_files_properties(module.cpp PROPERTIES
                            COMPILE_DEFINITIONS COSTATE_VERSION="${PROJECT_VERSION}")

set(package ${PROJECT_BINARY_DIR}/python/costate)
set_target_properties(costate_python PROPERTIES OUTPUT_NAME _core
                      LIBRARY_OUTPUT_DIRECTORY ${package})

if(SKBUILD)
  install(TARGETS costate_python LIBRARY DESTINATION costate)
  install(TARGETS costate_cli RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
  return()
endif()

# With links to the sources beside the module, the build folder's python/ can go on PYTHONPATH.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/costate costate/*)
file(MAKE_DIRECTORY ${package})
foreach(entry IN LISTS entries)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/costate/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

if(BUILD_TESTING)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -m pytest --quiet tests/python
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(python PROPERTIES ENVIRONMENT
      "PYTHONPATH=${PROJECT_BINARY_DIR}/python;PYTHONDONTWRITEBYTECODE=1")
endif()
