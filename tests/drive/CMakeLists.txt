flashfuse_tests(drive USES drive policies)
