# Text files that become part of the program. CMake runs again when one of them changes.

# flashfuse_read(VARIABLE FILE...): the files' text, one after another.
function(flashfuse_read variable)
  set(whole "")
  foreach(path ${ARGN})
    file(READ ${path} text)
    string(APPEND whole "${text}")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(${variable} "${whole}" PARENT_SCOPE)
endfunction()

# flashfuse_embed(TARGET NAME TEXT): lets the target's sources include NAME.inc, which is TEXT as a string literal.
function(flashfuse_embed target name text)
  file(CONFIGURE OUTPUT generated/${name}.inc CONTENT "R\"embedded(@text@)embedded\"" @ONLY)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
endfunction()

# flashfuse_embed_target(NAME): makes the library NAME_bytes, in which `std::string_view flashfuse::NAME_bytes()`
# returns the file that the target NAME builds.
function(flashfuse_embed_target name)
  set(script ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/bytes_to_source.cmake)
  add_custom_command(OUTPUT ${name}_bytes.cc DEPENDS ${name} ${script} VERBATIM
                     COMMAND ${CMAKE_COMMAND} -DINPUT=$<TARGET_FILE:${name}> -DNAME=${name}_bytes -P ${script})
  add_library(${name}_bytes STATIC ${name}_bytes.cc)
  set_target_properties(${name}_bytes PROPERTIES UNITY_BUILD OFF)
endfunction()
