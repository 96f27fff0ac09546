cmake_minimum_required(VERSION 3.25)
project(flashfuse VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "A flash drive emulator with real bit errors that you can mount")

option(FLASHFUSE_TESTS "Build the tests" OFF)
option(FLASHFUSE_FUZZ "Build the libFuzzer targets, with clang" OFF)
option(FLASHFUSE_WERROR "Treat warnings as errors" OFF)

set(FLASHFUSE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/compiler.cmake)
include(cmake/embed.cmake)
include(cmake/layer.cmake)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(nlohmann_json REQUIRED)

foreach(folder src/base src/nand src/ftl src/settings src/health src/drive src/array src/faults src/trace src/analysis
               policies store fuse src/assembly src/fuse2fs_preload src/mounting src/report src/replay src/forecast src/shards src/sweep src/torture tools/flashfuse)
  add_subdirectory(${folder})
endforeach()

include(cmake/install.cmake)

if(FLASHFUSE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
