flashfuse_tests(ftl USES drive policies)
