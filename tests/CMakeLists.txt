find_package(GTest REQUIRED)
find_package(Python3 3.11 REQUIRED)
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
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS ${name} TIMEOUT 600
                       ENVIRONMENT FLASHFUSE_ASSERT_ALL=1)
endfunction()

# flashfuse_script_test(LABEL NAME SCRIPT)
function(flashfuse_script_test label name script)
  add_test(NAME ${label}.${name} COMMAND Python3::Interpreter -B ${script})
  set_tests_properties(${label}.${name} PROPERTIES LABELS ${label} TIMEOUT 900 SKIP_RETURN_CODE 77
                       ENVIRONMENT "FLASHFUSE_ASSERT_ALL=1;FLASHFUSE=$<TARGET_FILE:flashfuse>;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests")
endfunction()

# flashfuse_scenarios(NAME)
#
# Makes a test, with the ctest label NAME, of each *_test.py in the current folder. These run the built program
# as a user would, with the helpers in support/scenario.py.
function(flashfuse_scenarios name)
  file(GLOB scripts CONFIGURE_DEPENDS *_test.py)
  foreach(script ${scripts})
    cmake_path(GET script STEM stem)
    flashfuse_script_test(${name} ${stem} ${script})
  endforeach()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
