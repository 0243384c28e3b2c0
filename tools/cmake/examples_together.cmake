# costate_examples_together(<sources>) gives tools/lint one source that holds every example, each in
# a namespace of its own, so that the headers are parsed once. It is never built.
function(costate_examples_together)
  set(headers "")
  set(bodies "")
  foreach(source IN LISTS ARGN)
    cmake_path(GET source STEM name)
    file(STRINGS ${source} includes REGEX "^#include")
    list(APPEND headers ${includes})
    string(APPEND bodies "namespace example_${name} {\n#include \"${source}\"\n}\n")
  endforeach()
  list(REMOVE_DUPLICATES headers)
  list(JOIN headers "\n" headers)
  file(CONFIGURE OUTPUT together.cpp CONTENT "@headers@\n@bodies@" @ONLY)

  add_library(together_examples OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/together.cpp)
  costate_configure(together_examples)
  target_compile_options(together_examples PRIVATE -Wno-return-type) # These are no longer main().
  target_include_directories(together_examples PRIVATE .)
  target_link_libraries(together_examples PRIVATE costate::costate)
endfunction()
