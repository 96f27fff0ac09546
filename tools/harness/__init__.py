"""The parts of tools/soak and tools/bench."""
