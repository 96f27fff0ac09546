flashfuse_layer(health USES ftl)
target_link_libraries(flashfuse_health PUBLIC nlohmann_json::nlohmann_json)
