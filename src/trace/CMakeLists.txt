find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

flashfuse_layer(trace USES drive LIBRARIES BZip2::BZip2 LibLZMA::LibLZMA ZLIB::ZLIB PkgConfig::zstd)
