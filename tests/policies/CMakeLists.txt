flashfuse_tests(policies USES drive policies)
