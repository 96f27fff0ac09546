flashfuse_layer(assembly USES array faults policies store)
