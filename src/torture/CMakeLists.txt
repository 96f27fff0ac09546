flashfuse_layer(torture USES mounting report sweep LIBRARIES spdlog::spdlog)
