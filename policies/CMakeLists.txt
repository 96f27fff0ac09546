flashfuse_layer(policies USES ftl)
