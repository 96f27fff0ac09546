flashfuse_tests(faults USES assembly)
flashfuse_scenarios(faults)
