flashfuse_layer(base)
