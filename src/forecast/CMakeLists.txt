pkg_check_modules(EXT2FS REQUIRED IMPORTED_TARGET ext2fs)

flashfuse_layer(forecast USES replay LIBRARIES PkgConfig::EXT2FS spdlog::spdlog)
