# Each folder of src/ is compiled as one component, and its tests link only that component and
# those below it. So a dependency that points the wrong way fails to link.

if(NOT DEFINED CMAKE_UNITY_BUILD_BATCH_SIZE)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
endif()

# The compiler settings of all of the project's own code.
function(costate_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${target} PRIVATE fmt::fmt Eigen3::Eigen)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                         -Wno-missing-field-initializers
                         $<$<NOT:$<PLATFORM_ID:Darwin>>:-fno-semantic-interposition>
                         $<$<BOOL:${COSTATE_WARNINGS_AS_ERRORS}>:-Werror>)
  # Messages name sources from the project's root, and a compiler cache serves every clone.
  target_compile_options(${target} PRIVATE -fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
  # Clang 19 finds a deprecated call inside GCC 12's own std::stable_sort.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)
  if(COSTATE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
    # Both would object to the private names of one source being seen by the next.
    target_compile_options(${target} PRIVATE -Wno-shadow
                           $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
endfunction()

# Lets a target see the private headers of src/, and which optional libraries are present.
function(costate_see_internals target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_definitions(${target} PRIVATE ${COSTATE_FEATURE_DEFINITIONS})
endfunction()

# Keeps the library's code apart from that of the program which links it, or builds it.
function(costate_isolate target)
  # Results must not depend on the compiler's choice to fuse or reorder arithmetic, and NaN has a
  # meaning here, whatever flags an enclosing project has.
  target_compile_options(${target} PRIVATE -fno-fast-math -ffp-contract=off)
  # The linker keeps one copy of each template instance. Eigen's differ with the flags, in how they
  # align and free memory, so ours have a namespace of their own.
  target_compile_definitions(${target} PRIVATE Eigen=costate_eigen)
endfunction()

# costate_instruction_set(NAME FLAGS <flags> SOURCES <sources>) compiles sources for processors that
# not every user has. Their Eigen is a further copy, in the namespace costate_eigen_NAME. They are
# always optimised, so that the standard library's small functions are inlined and not shared;
# tools/check-packaging checks that none is.
function(costate_instruction_set name)
  cmake_parse_arguments(wide "" "" "FLAGS;SOURCES" ${ARGN})
  set_source_files_properties(${wide_SOURCES} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
      COMPILE_OPTIONS "${wide_FLAGS};-O2;-UEigen;-DEigen=costate_eigen_${name}")
endfunction()

# costate_component(NAME [USES <components>] [LIBRARIES <targets>] [EXCLUDE <regex>])
function(costate_component name)
  cmake_parse_arguments(component "" "EXCLUDE" "USES;LIBRARIES" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  if(component_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX "/src/${name}/(${component_EXCLUDE})")
  endif()
  set(target costate_${name})
  set(linked ${component_LIBRARIES})
  if(sources)
    add_library(${target} OBJECT ${sources})
    costate_configure(${target})
    costate_see_internals(${target})
    costate_isolate(${target})
    target_link_libraries(${target} PRIVATE ${component_LIBRARIES})
    target_sources(costate PRIVATE $<TARGET_OBJECTS:${target}>)
    target_link_libraries(costate PRIVATE ${component_LIBRARIES})
    list(PREPEND linked $<TARGET_OBJECTS:${target}>)
  endif()
  foreach(used IN LISTS component_USES)
    get_property(below GLOBAL PROPERTY COSTATE_LINKED_${used})
    list(APPEND linked ${below})
  endforeach()
  list(REMOVE_DUPLICATES linked)
  set_property(GLOBAL PROPERTY COSTATE_LINKED_${name} ${linked})
endfunction()
