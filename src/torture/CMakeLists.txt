flashfuse_layer(torture USES mounting report shards LIBRARIES spdlog::spdlog)
