flashfuse_tests(policies USES drive policies)

# The manual's worked example is its first block of C++. Renamed, so that a reader may also add it to policies/.
add_custom_command(OUTPUT manual_example.cc DEPENDS ${PROJECT_SOURCE_DIR}/docs/architecture.md VERBATIM
                   COMMAND sed -n -e "1,/^```cpp$/d" -e "/^```$/q" -e "s/make_reclaim_periodic/make_manual_example/"
                           -e "w manual_example.cc" ${PROJECT_SOURCE_DIR}/docs/architecture.md)
target_sources(policies_tests PRIVATE manual_example.cc)
