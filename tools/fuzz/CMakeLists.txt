# A project of its own, since the whole library must be built with Clang's instrumentation. The
# script `run` beside it builds and starts the fuzzers.
cmake_minimum_required(VERSION 3.25)
project(costate_fuzz LANGUAGES C CXX)

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer-no-link ${sanitizers})
add_link_options(-fsanitize=fuzzer ${sanitizers})

set(root ${PROJECT_SOURCE_DIR}/../..)
add_subdirectory(${root} costate EXCLUDE_FROM_ALL)

# The components that the readers need, without the rest of the library.
add_library(readers STATIC)
foreach(component tape dense derive exec steps nlp control formats)
  target_link_libraries(readers PUBLIC costate_${component})
endforeach()

foreach(reader model nl tape)
  add_executable(fuzz_${reader} fuzzer.cpp)
  target_compile_definitions(fuzz_${reader} PRIVATE COSTATE_EXERCISE=exercise_${reader})
  target_include_directories(fuzz_${reader} PRIVATE ${root}/include ${root}/src ${root}/tools)
  target_link_libraries(fuzz_${reader} PRIVATE readers)
endforeach()
