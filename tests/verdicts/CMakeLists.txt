# Each file without an extension is a bash script that exits 0 when flashfuse behaves.
file(GLOB cases CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(FILTER cases EXCLUDE REGEX "\\.|__pycache__")
foreach(case ${cases})
  flashfuse_script_test(verdicts ${case} ${CMAKE_CURRENT_SOURCE_DIR}/run_case.py)
  set_property(TEST verdicts.${case} APPEND PROPERTY ENVIRONMENT CASE=${case})
endforeach()
