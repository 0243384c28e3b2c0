# The installed library with its CMake package, the command, and the Debian package of both.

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

configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/costate-config.cmake.in
                              costate-config.cmake INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(costate-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/costate-config.cmake
              ${PROJECT_BINARY_DIR}/costate-config-version.cmake DESTINATION ${package_dir})

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

# The library is static, so whoever links it needs the development packages that it was built with.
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
