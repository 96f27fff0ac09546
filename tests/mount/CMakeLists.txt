flashfuse_scenarios(mount)
