# Compile commands that only tools/lint needs. These targets are never built.

function(costate_lint_target name source)
  add_library(lint_${name} OBJECT EXCLUDE_FROM_ALL ${source})
  costate_configure(lint_${name})
  costate_see_internals(lint_${name})
  target_include_directories(lint_${name} PRIVATE examples tools)
  target_link_libraries(lint_${name} PRIVATE costate::costate)
endfunction()

# One source holds every example, each in a namespace of its own, so the headers are parsed once.
file(GLOB programs CONFIGURE_DEPENDS examples/*.cpp tests/outside/*.cpp)
set(headers "")
set(bodies "")
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  file(STRINGS ${program} includes REGEX "^#include")
  list(APPEND headers ${includes})
  string(APPEND bodies "namespace example_${name} {\n#include \"${program}\"\n}\n")
  if(TARGET example_${name})
    set_target_properties(example_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  endif()
endforeach()
list(REMOVE_DUPLICATES headers)
list(JOIN headers "\n" headers)
file(CONFIGURE OUTPUT examples.cpp CONTENT "@headers@\n@bodies@" @ONLY)
costate_lint_target(examples ${PROJECT_BINARY_DIR}/examples.cpp)
target_compile_options(lint_examples PRIVATE -Wno-return-type) # These are no longer main().

costate_lint_target(fuzz tools/fuzz/fuzzer.cpp)
target_compile_definitions(lint_fuzz PRIVATE COSTATE_EXERCISE=exercise_model)
