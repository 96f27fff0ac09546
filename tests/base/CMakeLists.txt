flashfuse_tests(base USES base)
