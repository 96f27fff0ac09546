# RocksDB's own CMake and pkg-config files ask for the development files of everything that it was built with.
find_library(ROCKSDB_LIBRARY rocksdb REQUIRED)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

flashfuse_layer(store USES drive LIBRARIES ${ROCKSDB_LIBRARY} PkgConfig::XXHASH spdlog::spdlog Threads::Threads)
