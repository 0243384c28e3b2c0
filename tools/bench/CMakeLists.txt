# The benchmark is built on request: cmake --build BUILD --target costate-bench
file(GLOB sections CONFIGURE_DEPENDS *.cpp)
add_executable(costate-bench EXCLUDE_FROM_ALL ${sections})
costate_configure(costate-bench)
target_include_directories(costate-bench PRIVATE ${PROJECT_SOURCE_DIR}/tools)
target_compile_definitions(costate-bench PRIVATE ${COSTATE_FEATURE_DEFINITIONS})
target_link_libraries(costate-bench PRIVATE costate::costate)
