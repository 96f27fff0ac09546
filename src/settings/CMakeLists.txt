find_package(tomlplusplus REQUIRED)
flashfuse_layer(settings USES ftl LIBRARIES tomlplusplus::tomlplusplus)

# The profiles are built into the program, as a list of {name, text}.
file(GLOB profiles CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/profiles/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${profiles})
foreach(profile ${profiles})
  cmake_path(GET profile STEM name)
  file(READ ${profile} text)
  string(APPEND entries "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/built_in_profiles.inc CONTENT "@entries@" @ONLY)
target_include_directories(flashfuse_settings PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
