flashfuse_layer(policies USES ftl)

# With this, including the true error model is a compile error.
target_compile_definitions(flashfuse_policies PRIVATE FLASHFUSE_BUILDING_POLICIES)
