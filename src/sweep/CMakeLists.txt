flashfuse_layer(sweep USES replay shards LIBRARIES spdlog::spdlog)
