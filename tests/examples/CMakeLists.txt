flashfuse_scenarios(examples)

add_executable(googletest-example ${PROJECT_SOURCE_DIR}/examples/googletest/saving_test.cc)
target_link_libraries(googletest-example PRIVATE GTest::gtest_main)
target_compile_options(googletest-example PRIVATE -O0)
set_target_properties(googletest-example PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
