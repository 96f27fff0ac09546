pkg_check_modules(libdw REQUIRED IMPORTED_TARGET libdw)
pkg_check_modules(libseccomp REQUIRED IMPORTED_TARGET libseccomp)

flashfuse_layer(torture USES mounting report shards LIBRARIES PkgConfig::libdw PkgConfig::libseccomp spdlog::spdlog)
