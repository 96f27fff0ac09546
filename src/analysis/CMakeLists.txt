flashfuse_layer(analysis USES base)
