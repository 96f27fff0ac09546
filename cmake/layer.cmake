# flashfuse_layer(NAME [USES layer...] [LIBRARIES private-library...])
#
# Makes the current folder the library flashfuse_NAME. Its headers are reached as "FOLDER/header.h" through an
# include folder of its own, so including a layer that is not in USES fails to compile.
function(flashfuse_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "USES;LIBRARIES")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "main\\.cc$")
  add_library(flashfuse_${name} STATIC ${sources})

  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root})
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/${folder} SYMBOLIC)
  target_include_directories(flashfuse_${name} PUBLIC ${include_root})

  list(TRANSFORM layer_USES PREPEND flashfuse_)
  target_link_libraries(flashfuse_${name} PUBLIC ${layer_USES} fmt::fmt PRIVATE ${layer_LIBRARIES})
endfunction()
