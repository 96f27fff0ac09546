flashfuse_scenarios(durability)

# The program with a flush that does nothing, to show that the soak would notice.
add_executable(flashfuse-broken-flush broken_flush.cc ${PROJECT_SOURCE_DIR}/tools/flashfuse/main.cc)
target_link_libraries(flashfuse-broken-flush PRIVATE flashfuse_commands spdlog::spdlog PkgConfig::FUSE3)
target_link_options(flashfuse-broken-flush PRIVATE LINKER:--wrap=fuse_session_new,--wrap=fuse_session_new_versioned)
target_compile_definitions(flashfuse-broken-flush PRIVATE FUSE_USE_VERSION=35 FLASHFUSE_VERSION="broken")
set_target_properties(flashfuse-broken-flush PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
