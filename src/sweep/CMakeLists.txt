flashfuse_layer(sweep USES forecast shards LIBRARIES spdlog::spdlog)
