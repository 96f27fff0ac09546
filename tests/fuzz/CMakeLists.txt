# flashfuse_fuzzer(NAME USES layer...)
#
# Builds NAME_fuzz.cc into the libFuzzer program NAME_fuzz, which `tools/fuzz NAME` runs.
# Without FLASHFUSE_FUZZ it is only compiled, so that it keeps up with the code.
function(flashfuse_fuzzer name)
  cmake_parse_arguments(PARSE_ARGV 1 fuzzer "" "" "USES")
  if(FLASHFUSE_FUZZ)
    add_executable(${name}_fuzz ${name}_fuzz.cc)
    target_link_options(${name}_fuzz PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name}_fuzz OBJECT ${name}_fuzz.cc)
  endif()
  list(TRANSFORM fuzzer_USES PREPEND flashfuse_)
  target_link_libraries(${name}_fuzz PRIVATE ${fuzzer_USES})
endfunction()

flashfuse_fuzzer(control USES assembly fuse)
flashfuse_fuzzer(trace USES trace)
flashfuse_fuzzer(settings USES drive policies)
