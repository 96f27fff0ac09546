flashfuse_layer(sweep USES replay LIBRARIES spdlog::spdlog)
