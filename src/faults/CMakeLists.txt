flashfuse_layer(faults USES drive)
