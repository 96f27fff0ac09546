flashfuse_layer(array USES drive)
