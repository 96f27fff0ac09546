flashfuse_tests(array USES array policies)
flashfuse_scenarios(array)
