pkg_check_modules(FUSE3 REQUIRED IMPORTED_TARGET GLOBAL fuse3)

flashfuse_layer(fuse USES drive LIBRARIES PkgConfig::FUSE3 nlohmann_json::nlohmann_json spdlog::spdlog Threads::Threads)
target_compile_definitions(flashfuse_fuse PRIVATE FUSE_USE_VERSION=35)
