find_package(CLI11 REQUIRED)

flashfuse_layer(tools USES analysis array drive fuse policies store trace
                LIBRARIES CLI11::CLI11 nlohmann_json::nlohmann_json spdlog::spdlog)

# Parsing the command line is done once, so CLI11 may compile quickly. Not -O0: the linker can pick this file's
# copy of std::string's functions for the whole program.
set_source_files_properties(command_line.cc PROPERTIES COMPILE_OPTIONS -O1)

# So do these, which shape JSON once for a whole replay.
file(GLOB shaping_json replay/*.cc sweep/*.cc replay_command.cc compare_command.cc)
set_source_files_properties(${shaping_json} PROPERTIES COMPILE_OPTIONS -O0)

add_executable(flashfuse main.cc)
target_link_libraries(flashfuse PRIVATE flashfuse_tools spdlog::spdlog)
target_compile_definitions(flashfuse PRIVATE FLASHFUSE_VERSION="${PROJECT_VERSION}")
