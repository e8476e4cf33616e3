#!/usr/bin/env bash
# The manual's program, built by the manual's CMake lines against an installed copy.
set -euxo pipefail
page=$1 build=$2
shift 2
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
block() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$page"; }

cmake --install "$build" --prefix installed >/dev/null
block cpp >main.cpp
{
  echo 'cmake_minimum_required(VERSION 3.21)'
  echo 'project(app CXX)'
  echo 'add_executable(app main.cpp)'
  block cmake
} >CMakeLists.txt
cmake -G Ninja -B build -DCMAKE_PREFIX_PATH="$folder/installed" "$@"
cmake --build build
build/app
grep 'memtable_factory=.*crabtree' example-db/OPTIONS-*

# Headers or a library of another version are refused, with both versions named.
found() { sed -n "s/^CRABTREE_ROCKSDB_$1:[A-Z]*=//p" build/CMakeCache.txt; }
headers=$(found INCLUDE_DIR) library=$(found LIBRARY)
version=$(sed -En 's/^#define ROCKSDB_(MAJOR|MINOR|PATCH) //p' "$headers/rocksdb/version.h" |
  paste -sd.)
other=${version%.*}.99
mkdir -p other/rocksdb
sed 's/^#define ROCKSDB_PATCH .*/#define ROCKSDB_PATCH 99/' "$headers/rocksdb/version.h" \
  >other/rocksdb/version.h
touch "other/librocksdb.so.$other"
ln -s "librocksdb.so.$other" other/librocksdb.so
configure() { cmake -B build -DCRABTREE_ROCKSDB_INCLUDE_DIR="$1" -DCRABTREE_ROCKSDB_LIBRARY="$2"; }
refused() {
  if configure "$@" >output 2>&1; then return 1; fi
  tr -s ' \n' ' ' <output | grep "built for RocksDB $version, but found RocksDB [^(]*$other"
}
refused "$folder/other" "$library"
refused "$headers" "$folder/other/librocksdb.so"
refused "$folder/other" "$folder/other/librocksdb.so"

# A program that does not ask for the component does not mind.
sed -i 's/ COMPONENTS rocksdb//; s/crabtree::rocksdb/crabtree::crabtree/' CMakeLists.txt
configure "$folder/other" "$folder/other/librocksdb.so"
