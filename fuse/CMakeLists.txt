pkg_check_modules(FUSE3 REQUIRED IMPORTED_TARGET GLOBAL fuse3)

flashfuse_layer(fuse USES drive LIBRARIES PkgConfig::FUSE3 nlohmann_json::nlohmann_json spdlog::spdlog Threads::Threads)
target_compile_definitions(flashfuse_fuse PRIVATE FUSE_USE_VERSION=35)

# The limit that tools/bench compares the mount with.
add_executable(bare-fuse bare/main.cc)
target_link_libraries(bare-fuse PRIVATE flashfuse_base PkgConfig::FUSE3)
target_compile_definitions(bare-fuse PRIVATE FUSE_USE_VERSION=35)
