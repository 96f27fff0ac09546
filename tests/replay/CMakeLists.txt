flashfuse_scenarios(replay)
