flashfuse_tests(policies USES drive policies)

# The manual's worked example is its first block of C++. Renamed, so that a reader may also add it to policies/.
# It is cut out while configuring, because tools/lint builds nothing.
set(page ${PROJECT_SOURCE_DIR}/docs/architecture.md)
set(example ${CMAKE_CURRENT_BINARY_DIR}/manual_example.cc)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
execute_process(COMMAND sed -e "1,/^```cpp$/d" -e "/^```$/Q" -e "s/make_reclaim_periodic/make_manual_example/" ${page}
                OUTPUT_FILE ${example} COMMAND_ERROR_IS_FATAL ANY)
target_sources(policies_tests PRIVATE ${example})
