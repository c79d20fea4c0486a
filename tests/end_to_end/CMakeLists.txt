# Each test_*.py uses the built program as a user would. To run one case:
#   tests/end_to_end/test_review.py Baselines.test_pull_request
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  string(REPLACE "test_" "end_to_end/" name ${name})
  add_test(NAME ${name} COMMAND ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "PSI_BUILD=${PROJECT_BINARY_DIR};PYTHONDONTWRITEBYTECODE=1")
endforeach()
