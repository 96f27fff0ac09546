# The runs of tools/studies/reclaim.
add_executable(reclaim_benchmark reclaim_benchmark.cc)
target_link_libraries(reclaim_benchmark PRIVATE flashfuse_drive flashfuse_policies)
target_include_directories(reclaim_benchmark PRIVATE ${PROJECT_SOURCE_DIR}/tests)

# The limit that tools/bench compares the mount with.
add_executable(bare-fuse bare_fuse.cc)
target_link_libraries(bare-fuse PRIVATE flashfuse_base PkgConfig::FUSE3)
target_compile_definitions(bare-fuse PRIVATE FUSE_USE_VERSION=35)
