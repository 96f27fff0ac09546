flashfuse_layer(assembly USES array policies store)
