#!/usr/bin/env bash
# Builds the manual's program against a RocksDB that has no RTTI, as its own release build has none.
# Compiling RocksDB takes too long, so the linker gets a copy of the installed library in which the
# type information has been renamed. The program then runs with the installed library.
set -euxo pipefail
checkout=$1 library=$2
shift 2
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

mkdir lib
LC_ALL=C sed 's/_ZTIN7rocksdb/_ZZZN7rocksdb/g' "$library" >lib/librocksdb.so
sed -n "/^\`\`\`cpp\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$checkout/docs/rocksdb.md" >main.cpp
cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.21)
project(app CXX)
add_subdirectory("$checkout" crabtree)
add_executable(app main.cpp)
target_link_libraries(app PRIVATE crabtree::rocksdb)
END
installed=$(dirname "$library")
cmake -G Ninja -B build -DCMAKE_UNITY_BUILD=ON -DCRABTREE_ROCKSDB=ON \
  -DCRABTREE_ROCKSDB_LIBRARY="$folder/lib/librocksdb.so" -DCMAKE_EXE_LINKER_FLAGS="-L$installed" \
  -DCMAKE_BUILD_RPATH="$installed" "$@"
cmake --build build --target app --parallel 1
build/app
grep 'memtable_factory=.*crabtree' example-db/OPTIONS-*
