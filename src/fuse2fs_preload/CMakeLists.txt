pkg_check_modules(ext2fs REQUIRED IMPORTED_TARGET ext2fs)

# It runs inside fuse2fs, which has no sanitizer.
foreach(property COMPILE_OPTIONS LINK_OPTIONS)
  get_directory_property(options ${property})
  list(FILTER options EXCLUDE REGEX "sanitize")
  set_directory_properties(PROPERTIES ${property} "${options}")
endforeach()

add_library(fuse2fs_preload MODULE uncached_reads.cc)
target_link_libraries(fuse2fs_preload PRIVATE PkgConfig::ext2fs ${CMAKE_DL_LIBS})
target_link_options(fuse2fs_preload PRIVATE -s)
set_target_properties(fuse2fs_preload PROPERTIES CXX_COMPILER_LAUNCHER "")

flashfuse_embed_target(fuse2fs_preload)
