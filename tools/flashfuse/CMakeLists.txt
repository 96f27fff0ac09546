find_package(CLI11 REQUIRED)

flashfuse_layer(commands USES analysis forecast sweep torture LIBRARIES CLI11::CLI11 spdlog::spdlog)

# Parsing the command line is done once, so CLI11 may compile quickly. No file may have -O0: its copies of
# std::string's functions would replace the library's for the whole program, RocksDB included.
set_source_files_properties(command_line.cc PROPERTIES COMPILE_OPTIONS -O1)

flashfuse_read(completion ${CMAKE_CURRENT_SOURCE_DIR}/manual/completion.bash)
flashfuse_embed(flashfuse_commands completion "${completion}")

add_executable(flashfuse main.cc)
target_link_libraries(flashfuse PRIVATE flashfuse_commands spdlog::spdlog)
set_source_files_properties(main.cc manual_command.cc PROPERTIES COMPILE_DEFINITIONS FLASHFUSE_VERSION="${PROJECT_VERSION}")

add_custom_command(TARGET flashfuse POST_BUILD WORKING_DIRECTORY ${PROJECT_BINARY_DIR} VERBATIM
                   COMMAND flashfuse manual > flashfuse.1
                   COMMAND gzip -9 --no-name --force flashfuse.1
                   COMMAND flashfuse manual --bash-completion > flashfuse.bash)
