flashfuse_layer(shards USES health LIBRARIES spdlog::spdlog)
