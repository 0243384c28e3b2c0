# An optional library is used if it is wanted, found, and of a version that fits.

option(COSTATE_WITH_OPTIONAL "Look for the optional libraries" ON)
set(COSTATE_INSIST_ON "" CACHE STRING "Optional libraries to fail without, such as ASMJIT;SLEEF")

macro(costate_leave_out name purpose reason)
  set(COSTATE_HAS_${name} 0)
  set(COSTATE_${name}_TARGET "")
  string(REGEX REPLACE ".+" ": \\0" because "${reason}")
  if("${name}" IN_LIST COSTATE_INSIST_ON)
    message(FATAL_ERROR "COSTATE_INSIST_ON names ${name}, which cannot be used${because}")
  endif()
  message(STATUS "costate: building without ${name}, so without ${purpose}${because}")
endmacro()

# Sets COSTATE_<name>_FITS by compiling the sources of src/ that use a library. The answer is kept
# while the library's version and place stay the same, and the compiler's words are in `log`.
function(costate_try_library name target version users flags log)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if("${version} ${folders}" STREQUAL "${COSTATE_${name}_TRIED}" AND COSTATE_${name}_FITS)
    return()
  endif()
  set(libraries ${target} fmt::fmt Eigen3::Eigen)
  foreach(library IN LISTS libraries)
    get_target_property(is_imported ${library} IMPORTED)
    if(NOT is_imported) # An enclosing project builds it, so it cannot be tried beforehand.
      set(COSTATE_${name}_FITS TRUE PARENT_SCOPE)
      return()
    endif()
  endforeach()

  list(TRANSFORM users REPLACE ".+" "#include \"\\0\"\n")
  list(JOIN users "" source)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  try_compile(COSTATE_${name}_FITS SOURCE_FROM_VAR users.cpp source CXX_STANDARD 20
              CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/include;${PROJECT_SOURCE_DIR}/src"
              COMPILE_DEFINITIONS -w -DCOSTATE_HAS_${name}=1 ${flags}
              LINK_LIBRARIES ${libraries} OUTPUT_VARIABLE output)
  file(WRITE ${log} "${output}")
  set(COSTATE_${name}_TRIED "${version} ${folders}" CACHE INTERNAL "")
endfunction()

# costate_optional(NAME "what is lost without it" TARGET
#                  {PACKAGE <arguments of find_package> | MODULES <names for pkg-config>}
#                  [USERS <sources> [FLAGS <flags>] [TESTED <version that needs no trial>]])
macro(costate_optional name purpose target)
  cmake_parse_arguments(optional "" TESTED "PACKAGE;MODULES;USERS;FLAGS" ${ARGN})
  option(COSTATE_WITH_${name} "Use ${name} for ${purpose}" ON)
  set(optional_wanted OFF)
  if(COSTATE_WITH_OPTIONAL AND COSTATE_WITH_${name})
    set(optional_wanted ON)
    if(optional_PACKAGE)
      find_package(${optional_PACKAGE} QUIET)
      set(optional_version "${${name}_VERSION}")
    elseif(PKG_CONFIG_FOUND)
      pkg_search_module(costate_${name} QUIET IMPORTED_TARGET GLOBAL ${optional_MODULES})
      set(optional_version "${costate_${name}_VERSION}")
    endif()
  endif()

  set(COSTATE_HAS_${name} 1)
  set(COSTATE_${name}_TARGET ${target})
  if(NOT optional_wanted OR NOT TARGET ${target})
    costate_leave_out(${name} "${purpose}" "")
  elseif(optional_USERS AND NOT (optional_TESTED AND optional_version STREQUAL optional_TESTED))
    set(optional_log ${PROJECT_BINARY_DIR}/${name}.log)
    costate_try_library(${name} ${target} "${optional_version}" "${optional_USERS}"
                        "${optional_FLAGS}" ${optional_log})
    if(NOT COSTATE_${name}_FITS)
      costate_leave_out(${name} "${purpose}" "this version does not fit; see ${optional_log}")
    endif()
  endif()
endmacro()
