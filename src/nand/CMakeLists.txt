flashfuse_layer(nand USES base)
