flashfuse_tests(fuse USES fuse)
