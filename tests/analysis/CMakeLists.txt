pkg_check_modules(gmpxx REQUIRED IMPORTED_TARGET gmpxx)
flashfuse_tests(analysis USES analysis LIBRARIES PkgConfig::gmpxx)
