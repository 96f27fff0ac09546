flashfuse_layer(report USES health)

include(page/page.cmake)
flashfuse_embed(flashfuse_report report_page "${report_page}")
set_source_files_properties(html_page.cc PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
