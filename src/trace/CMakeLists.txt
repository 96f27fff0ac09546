find_package(LibArchive REQUIRED)
find_package(ZLIB REQUIRED)

flashfuse_layer(trace USES drive LIBRARIES LibArchive::LibArchive ZLIB::ZLIB)
