# What the scripts in tools/ and .ci/ share. They source it, and then run in the project's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Debian's packages, by what they are needed for.
required_packages=(g++ cmake make libboost-graph-dev libeigen3-dev libfmt-dev nlohmann-json3-dev
                   libcli11-dev)
optional_packages=(ninja-build pkgconf graphviz libasmjit-dev libsleef-dev libtbb-dev
                   coinor-libipopt-dev libnlopt-cxx-dev libmetis-dev libopenmpi-dev openmpi-bin)
test_packages=(doctest-dev gcc libceres-dev python3-venv python3-dev)
# Unlike 19, clang-tidy 22 skips what is declared in system headers, which is most of the work.
lint_packages=(clang-format-19 clang-tidy-22)
bench_packages=(libadolc-dev libtrilinos-sacado-dev libamplsolver-dev)
cross_packages=(g++-aarch64-linux-gnu qemu-user)
arm64_libraries=(libfmt-dev libasmjit-dev libsleef-dev libtbb-dev)

# PyPI's packages, which go into the virtual environment build/python.
python_test_packages=(pyomo==6.11.0)
python_module_packages=(nanobind==3.1.0 "numpy>=2" "scipy>=1.15" pytest==9.2.0 autograd==1.9.1)
python_wheel_packages=(auditwheel==6.8.2 patchelf==0.19.3.0)
python_lint_packages=(ruff==0.17.8 mypy==2.5.0)

jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

say() { printf '== %s\n' "$*" >&2; }
has() { command -v "$1" >/dev/null; }

is_like_debian() {
  [[ -r /etc/os-release ]] && (. /etc/os-release && [[ " ${ID-} ${ID_LIKE-} " == *" debian "* ]])
}

is_installed() {
  has dpkg-query && dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null |
    grep -qx installed
}

# install_packages PACKAGE...: installs those that are missing on Debian, Ubuntu and their like. It
# lists those that it cannot get, and goes on, since they may be there under other names.
install_packages() {
  local package missing=() offered=() as_root=()
  for package; do is_installed "$package" || missing+=("$package"); done
  ((${#missing[@]} > 0)) || return 0

  if ! is_like_debian; then
    say "Not on Debian or Ubuntu, so nothing is installed. Install your system's equivalents of these:"
    say "${missing[*]}"
    return 0
  fi
  if ((EUID != 0)); then
    if ! has sudo; then
      say "Packages are missing, and there is no sudo. Run as root: apt-get install ${missing[*]}"
      return 1
    fi
    as_root=(sudo)
  fi
  say "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
  # One unreachable source must not stop the installation from the others.
  "${as_root[@]}" apt-get update --quiet </dev/null >&2 || true
  for package in "${missing[@]}"; do
    if [[ $(LC_ALL=C apt-cache policy "^${package//+/[+]}\$") == *"Candidate: "[0-9]* ]]; then
      offered+=("$package")
    else
      say "This system offers no package $package. Going on without it"
    fi
  done
  ((${#offered[@]} > 0)) || return 0
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --quiet --yes --no-install-recommends "${offered[@]}" </dev/null >&2
}

# Unpacks Debian's arm64 libraries where tools/cmake/aarch64.cmake looks for them. Installing them
# would add an architecture to the system, and could force an upgrade of its own C library.
unpack_arm64_libraries() {
  local folder=$PWD/build/arm64-libraries package
  [[ ! -d $folder/usr ]] && is_like_debian || return 0
  say "Unpacking into build/arm64-libraries: ${arm64_libraries[*]}"
  rm -rf "$folder"
  mkdir -p "$folder"/apt/{lists/partial,archives/partial}
  local options=(--quiet -o APT::Architecture=arm64 -o APT::Architectures=arm64
                 -o Dir::State::Lists="$folder/apt/lists" -o Dir::State::Status=/dev/null
                 -o Dir::Cache="$folder/apt" -o Debug::NoLocking=true)
  apt-get "${options[@]}" update </dev/null >&2 || true
  apt-get "${options[@]}" install --download-only --yes --no-install-recommends \
    "${arm64_libraries[@]}" </dev/null >&2
  for package in "$folder"/apt/archives/*.deb; do
    # The cross compiler has its own C and C++ libraries.
    [[ ${package##*/} =~ ^(libc6|libgcc|libstdc|gcc) ]] || dpkg-deb --extract "$package" "$folder/apt/root"
  done
  sed -i 's#=/usr#=${pcfiledir}/../../..#' "$folder"/apt/root/usr/lib/*/pkgconfig/*.pc
  mv "$folder/apt/root/usr" "$folder"
  rm -rf "$folder/apt"
}

# prepare PRESET: gets what only that preset needs.
prepare() {
  if [[ $1 == clang ]]; then install_packages clang-19; fi
  if [[ $1 == aarch64 ]]; then
    install_packages "${cross_packages[@]}"
    unpack_arm64_libraries
  fi
}

# install_python_packages PACKAGE...: fails where there is no Python, or no way to get them.
install_python_packages() {
  [[ -x build/python/bin/pip ]] || { has python3 && python3 -m venv build/python >&2; } || return 1
  build/python/bin/pip install --quiet --disable-pip-version-check --retries 1 "$@" </dev/null >&2
}

# CMake reads these two when it first makes a build folder.
choose_build_tools() {
  if has ninja; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
  if has ccache; then export CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER:-ccache}; fi
}

# configure PRESET [CMAKE_OPTION...]: makes build/PRESET, and prints only warnings and what is left out.
configure() {
  prepare "$1"
  choose_build_tools
  cmake --preset "$@" | sed -n 's/^-- costate: /== /p' >&2
}

# build PRESET [TARGET...]
build() { cmake --build "build/$1" --parallel "$jobs" ${2:+--target "${@:2}"} >&2; }

# run_tests PRESET [CTEST_OPTION...]
run_tests() {
  ctest --test-dir "build/$1" --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}"
}
