flashfuse_scenarios(report)
