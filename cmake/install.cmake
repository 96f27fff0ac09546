# What `cmake --install` puts in place, and the Debian package that `cpack` makes of it.
include(GNUInstallDirs)

install(TARGETS flashfuse)
install(FILES ${PROJECT_BINARY_DIR}/flashfuse.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/flashfuse.bash RENAME flashfuse
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY samples profiles DESTINATION ${CMAKE_INSTALL_DATADIR}/flashfuse)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/flashfuse USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)

flashfuse_read(own_licence ${PROJECT_SOURCE_DIR}/LICENSE)
flashfuse_read(chart_licence ${CHART_JS_LICENCE})
file(CONFIGURE OUTPUT copyright @ONLY
     CONTENT "@own_licence@\nThe program holds a copy of Chart.js, under these terms:\n\n@chart_licence@")
install(FILES ${PROJECT_BINARY_DIR}/copyright TYPE DOC)

# dpkg-shlibdeps finds the libraries. The programs that flashfuse runs are the [run] group of tools/packages.
flashfuse_read(packages ${PROJECT_SOURCE_DIR}/tools/packages)
string(REGEX MATCH "\n\\[run\\]\n([^[]+)" run_group "${packages}")
string(STRIP "${CMAKE_MATCH_1}" run_packages)
string(REPLACE "\n" ", " CPACK_DEBIAN_PACKAGE_DEPENDS "${run_packages}")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "the flashfuse authors")
set(CPACK_PACKAGE_DESCRIPTION "A FUSE mount exposes a virtual disk whose data lies under a flash translation
layer, with read disturb, retention loss, wear and ECC. Applications run on it
unchanged, and block traces can be replayed on it to compare firmware policies.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION utils)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, blktrace, btrfs-progs, fio, jq, xfsprogs")
include(CPack)
