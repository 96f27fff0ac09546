flashfuse_layer(drive USES ftl health settings)
