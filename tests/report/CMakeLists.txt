flashfuse_scenarios(report)
flashfuse_tests(report USES assembly report)
