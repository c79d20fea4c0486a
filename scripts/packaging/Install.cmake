# What `cmake --install` installs, and the .deb that `cpack` makes of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set_target_properties(run-psi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON) # Clang's library is off the usual path
install(TARGETS run-psi)
install(FILES docs/run-psi.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN run-psi.1 EXCLUDE)

write_basic_package_version_file(PsiConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES scripts/packaging/PsiConfig.cmake ${PROJECT_BINARY_DIR}/PsiConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_DATADIR}/cmake/Psi)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The psi project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "safety checker for C")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "psi gives every operation that can go wrong one verdict: proved, failed
with a witness, or unproved with a reason.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libclang-common-19-dev, libc6-dev") # headers that checked code includes
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bear, sqlite3")
set(CPACK_STRIP_FILES ON)
include(CPack)
