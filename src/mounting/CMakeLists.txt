pkg_check_modules(libmount REQUIRED IMPORTED_TARGET mount)

flashfuse_layer(mounting USES assembly fuse LIBRARIES PkgConfig::libmount spdlog::spdlog)
