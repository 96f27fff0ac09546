flashfuse_tests(trace USES trace)
