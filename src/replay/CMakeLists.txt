flashfuse_layer(replay USES mounting report trace LIBRARIES spdlog::spdlog)
