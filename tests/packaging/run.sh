#!/usr/bin/env bash
# Installs unalike in each way that users do, and runs the main job. `make test-packages` calls it.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cpp_example() {
  echo "== C++ by $1"
  local build=$root/build/example-$1
  rm -rf "$build"
  cmake -S "$root/examples/cpp/$1" -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null
  cmake --build "$build" | tail -n 1
  "$build/best_set" | diff - <(printf 'b\nc\n')
}

cmake --install "$root/build/dev" --prefix "$work/prefix" >/dev/null
cpp_example find_package
cpp_example add_subdirectory

python -m build --sdist --outdir "$work/dist" "$root" >/dev/null
python -m venv "$work/user"
pip=("$work/user/bin/python" -m pip --quiet --disable-pip-version-check)

python_package() {
  echo "== Python from $1"
  "${pip[@]}" install "$2"
  "$work/user/bin/python" -I "$root/tests/packaging/main_job.py"
  "${pip[@]}" uninstall --yes unalike
}

# With the same CMake, the same name for the compiler, and paths made relative to pip's build
# folders, ccache finds the objects of the main build.
CMAKE_EXECUTABLE=$(python -c 'import cmake; print(cmake.CMAKE_BIN_DIR)')/cmake
export CMAKE_EXECUTABLE CXX=${CXX:-c++} TMPDIR=$work CCACHE_BASEDIR=$work
# pip installs an sdist by building this wheel from it, so one build checks both.
"${pip[@]}" wheel --no-deps --no-cache-dir --wheel-dir "$work/dist" "$work"/dist/*.tar.gz
python_package "a wheel built from the sdist" "$work"/dist/*.whl
python_package "a git URL" "git+file://$root"
