flashfuse_tests(array USES array policies)
