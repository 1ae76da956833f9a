# What `cmake --install` puts in place for find_package(unalike).
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/unalike")
install(TARGETS unalike EXPORT unalikeTargets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY include/unalike TYPE INCLUDE)
install(EXPORT unalikeTargets NAMESPACE unalike:: DESTINATION "${package_folder}")
write_basic_package_version_file(unalikeConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/unalikeConfig.cmake "${PROJECT_BINARY_DIR}/unalikeConfigVersion.cmake"
  DESTINATION "${package_folder}")
