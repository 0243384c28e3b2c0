# What the scripts in tools/ and .ci/ share. They source it, and then run in the project's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Debian's packages, by what they are needed for.
required_packages=(g++ cmake make libboost-graph-dev libeigen3-dev libfmt-dev nlohmann-json3-dev
                   libcli11-dev)
optional_packages=(ninja-build pkgconf graphviz libasmjit-dev libsleef-dev libtbb-dev
                   coinor-libipopt-dev libnlopt-cxx-dev libmetis-dev libopenmpi-dev openmpi-bin)
test_packages=(doctest-dev gcc libceres-dev python3-venv)
lint_packages=(clang-format-19 clang-tidy-19)
bench_packages=(libadolc-dev libtrilinos-sacado-dev libamplsolver-dev)

# PyPI's packages, which go into the virtual environment build/python.
python_test_packages=(pyomo==6.11.0)
python_lint_packages=(ruff==0.17.8 mypy==2.5.0)

jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

say() { printf '== %s\n' "$*" >&2; }
has() { command -v "$1" >/dev/null; }

is_debian_12() {
  [[ -r /etc/os-release ]] && (. /etc/os-release && [[ ${ID-} == debian && ${VERSION_ID-} == 12 ]])
}

is_installed() {
  has dpkg-query && dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null |
    grep -qx installed
}

# install_packages PACKAGE...: installs those that are missing on Debian 12. Elsewhere it lists
# them and goes on, since they may be there under other names.
install_packages() {
  local package missing=() as_root=()
  for package; do is_installed "$package" || missing+=("$package"); done
  ((${#missing[@]} > 0)) || return 0

  if ! is_debian_12; then
    say "Not on Debian 12, so nothing is installed. Install your system's equivalents of these:"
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
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --quiet --yes --no-install-recommends "${missing[@]}" </dev/null >&2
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
  choose_build_tools
  cmake --preset "$@" | sed -n 's/^-- costate: /== /p' >&2
}

# build PRESET [TARGET...]
build() { cmake --build "build/$1" --parallel "$jobs" ${2:+--target "${@:2}"} >&2; }

# run_tests PRESET [CTEST_OPTION...]
run_tests() {
  ctest --test-dir "build/$1" --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}"
}
