flashfuse_layer(ftl USES nand)
