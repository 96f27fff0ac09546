flashfuse_layer(mounting USES assembly fuse LIBRARIES spdlog::spdlog)
