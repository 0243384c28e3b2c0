# The toolchain of the preset aarch64: Debian's cross compiler, and qemu-user to run what it makes.

set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu)

# tools/test unpacks the compiled libraries here. Those of Debian's multiarch serve too.
cmake_path(SET unpacked NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../../build/arm64-libraries/usr)
list(APPEND CMAKE_PREFIX_PATH ${unpacked})
set(CMAKE_CXX_STANDARD_INCLUDE_DIRECTORIES ${unpacked}/include/aarch64-linux-gnu)
set(ENV{PKG_CONFIG_LIBDIR}
    ${unpacked}/lib/aarch64-linux-gnu/pkgconfig:/usr/lib/aarch64-linux-gnu/pkgconfig)

# The libraries that are only headers are the host's. Boost keeps its package among compiled ones.
file(GLOB boost_packages /usr/lib/*/cmake/Boost-*)
list(APPEND CMAKE_PREFIX_PATH ${boost_packages})

# GCC would note at length that it passed some structures otherwise before version 10.
set(CMAKE_CXX_FLAGS_INIT -Wno-psabi)
