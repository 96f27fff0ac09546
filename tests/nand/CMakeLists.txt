flashfuse_tests(nand USES drive policies)
