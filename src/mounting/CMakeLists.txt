pkg_check_modules(libblkid REQUIRED IMPORTED_TARGET blkid)
pkg_check_modules(libmount REQUIRED IMPORTED_TARGET mount)

flashfuse_layer(mounting USES assembly fuse
                LIBRARIES fuse2fs_preload_bytes PkgConfig::libblkid PkgConfig::libmount spdlog::spdlog)
