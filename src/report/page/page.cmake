# Puts the report page together, with the installed Chart.js and its licence, as the variable report_page.
find_file(CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED DOC "Chart.js 3, minified")
find_file(CHART_JS_LICENCE copyright PATHS /usr/share/doc/libjs-chart.js NO_DEFAULT_PATH REQUIRED
          DOC "The licence of Chart.js")

block(PROPAGATE report_page)
  set(scripts elements.js charts.js heat_map.js save_image.js drive.js forecast.js comparison.js torture.js main.js)
  list(TRANSFORM scripts PREPEND ${CMAKE_CURRENT_LIST_DIR}/)
  flashfuse_read(page_script ${scripts})
  flashfuse_read(page_style ${CMAKE_CURRENT_LIST_DIR}/page.css)
  flashfuse_read(chart_library ${CHART_JS})
  flashfuse_read(chart_licence ${CHART_JS_LICENCE})
  flashfuse_read(template ${CMAKE_CURRENT_LIST_DIR}/page.html)
  string(CONFIGURE "${template}" report_page @ONLY)
endblock()
