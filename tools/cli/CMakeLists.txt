find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(costate_cli ${sources})
costate_configure(costate_cli)
costate_see_internals(costate_cli)
set_target_properties(costate_cli PROPERTIES OUTPUT_NAME costate
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_include_directories(costate_cli PRIVATE ${PROJECT_SOURCE_DIR}/tools)
target_link_libraries(costate_cli PRIVATE costate::costate CLI11::CLI11 nlohmann_json::nlohmann_json)
# Reading the arguments takes no time, but optimising the code that does so takes long.
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0
                            COMPILE_DEFINITIONS COSTATE_VERSION="${PROJECT_VERSION}")
set_source_files_properties(ampl.cpp PROPERTIES COMPILE_DEFINITIONS COSTATE_VERSION="${PROJECT_VERSION}")
