# The HTML report's page, style and script are compiled in, so that the installed program is one file.
foreach(part IN ITEMS html css js)
  file(READ page/report.${part} page_${part})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/report.${part})
endforeach()
string(CONFIGURE "${page_html}" page @ONLY)
file(CONFIGURE OUTPUT Page.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)

psi_room(reports Source.cpp Fingerprint.cpp Baseline.cpp Suppression.cpp Database.cpp Terminal.cpp Loops.cpp Sarif.cpp Html.cpp
         USES SQLite::SQLite3 fmt::fmt)
target_include_directories(psi_reports PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
