# The installed library with its files for CMake and pkg-config, the command, and the Debian package of both.

include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/costate)

install(TARGETS costate EXPORT costate-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT costate-targets NAMESPACE costate:: DESTINATION ${package_dir})
install(DIRECTORY include/costate TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)
if(TARGET costate_cli)
  install(TARGETS costate_cli)
endif()
if(TARGET costate_mpi)
  install(TARGETS costate_mpi EXPORT costate-mpi-targets)
  install(EXPORT costate-mpi-targets NAMESPACE costate:: DESTINATION ${package_dir})
endif()

# Shared libraries are found from where their users stand, so an installation can be moved. The
# binary interface is not kept from one minor version to the next.
if(BUILD_SHARED_LIBS)
  set(origin $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_LIBDIR BASE_DIRECTORY ${CMAKE_INSTALL_FULL_BINDIR}
             OUTPUT_VARIABLE bin_to_lib)
  foreach(library costate costate_mpi)
    if(TARGET ${library})
      set_target_properties(${library} PROPERTIES VERSION ${PROJECT_VERSION}
                            SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
                            INSTALL_RPATH_USE_LINK_PATH ON)
      set_property(TARGET ${library} APPEND PROPERTY INSTALL_RPATH ${origin})
    endif()
  endforeach()
  if(TARGET costate_cli)
    set_target_properties(costate_cli PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
    set_property(TARGET costate_cli APPEND PROPERTY INSTALL_RPATH ${origin}/${bin_to_lib})
  endif()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/pkg_config.cmake)
configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/costate-config.cmake.in
                              costate-config.cmake INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(costate-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/costate-config.cmake
              ${PROJECT_BINARY_DIR}/costate-config-version.cmake DESTINATION ${package_dir})

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

# Whoever links the static library needs the development packages that it was built with.
set(needed libboost-graph-dev libeigen3-dev libfmt-dev pkgconf)
set(features ASMJIT SLEEF TBB IPOPT NLOPT METIS)
set(packages libasmjit-dev libsleef-dev libtbb-dev coinor-libipopt-dev libnlopt-cxx-dev libmetis-dev)
foreach(feature package IN ZIP_LISTS features packages)
  if(COSTATE_HAS_${feature})
    list(APPEND needed ${package})
  endif()
endforeach()
list(JOIN needed ", " CPACK_DEBIAN_PACKAGE_DEPENDS)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The costate project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS graphviz)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libopenmpi-dev)
include(CPack)
