flashfuse_layer(ftl USES nand)
# One unit, so that the path of a request can be inlined whole.
set_target_properties(flashfuse_ftl PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
