flashfuse_tests(torture USES torture)
flashfuse_scenarios(torture)
