find_package(GTest REQUIRED)
include(GoogleTest)

# flashfuse_tests(NAME USES layer... [LIBRARIES library...])
#
# Builds the current folder's *.cc into NAME_tests, whose cases carry the ctest label NAME.
# Tests are barely optimised: that halves their build time, and the layers do the work.
function(flashfuse_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 tests "" "" "USES;LIBRARIES")
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  add_executable(${name}_tests ${sources})
  list(TRANSFORM tests_USES PREPEND flashfuse_)
  target_link_libraries(${name}_tests PRIVATE ${tests_USES} ${tests_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_include_directories(${name}_tests PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_options(${name}_tests PRIVATE -O0)
  target_compile_definitions(${name}_tests PRIVATE FLASHFUSE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS ${name} TIMEOUT 600)
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
