# The installation and the Debian package.

set(man_page "${CMAKE_CURRENT_BINARY_DIR}/cellwright.1.gz")
add_custom_command(
    OUTPUT "${man_page}"
    COMMAND cellwright man-page "${CMAKE_CURRENT_SOURCE_DIR}/cellwright.1" cellwright.1
    COMMAND gzip -9nf cellwright.1
    DEPENDS cellwright cellwright.1)
add_custom_target(man_page ALL DEPENDS "${man_page}")
add_dependencies(product man_page)

# The build folder is laid out as the installation is, and the programs find everything from their own place.
foreach(folder bin lib share include)
    install(DIRECTORY "${PROJECT_BINARY_DIR}/${folder}" DESTINATION . USE_SOURCE_PERMISSIONS)
endforeach()
install(FILES "${man_page}" DESTINATION share/man/man1)
install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME cellwright)
install(DIRECTORY ../proto/cellwright DESTINATION share/doc/cellwright/proto)
install(DIRECTORY ../docs ../examples DESTINATION share/doc/cellwright USE_SOURCE_PERMISSIONS)
install(DIRECTORY bench rack grafana DESTINATION share/doc/cellwright/deploy)
install(FILES ../README.md DESTINATION share/doc/cellwright)
install(FILES ../LICENSE DESTINATION share/doc/cellwright RENAME copyright)

# These name /usr, /etc and a user of their own, so only the package has them.
set(only_packaged COMPONENT system EXCLUDE_FROM_ALL)
install(DIRECTORY systemd/ DESTINATION /lib/systemd/system ${only_packaged})
install(FILES 70-cellwright.rules DESTINATION /lib/udev/rules.d ${only_packaged})
install(FILES 70-cellwright.polkit.rules DESTINATION share/polkit-1/rules.d RENAME 70-cellwright.rules ${only_packaged})
install(FILES kiosk.pam DESTINATION /etc/pam.d RENAME cellwright-kiosk ${only_packaged})
install(FILES bench/cellwright.toml DESTINATION /etc/cellwright ${only_packaged})

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_COMPONENTS_ALL Unspecified system)
set(CPACK_PRE_BUILD_SCRIPTS "${CMAKE_CURRENT_SOURCE_DIR}/debian/strip.cmake")
set(CPACK_PACKAGE_CONTACT "The Cellwright developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "battery charger, cycler and logbook")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Charges, balances, stores and tests batteries on bench supplies, loads and open\nboards, under a supervisor, and keeps each battery's history.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS adduser)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "pcscd, cage, xwayland, chromium, postgresql, cmake, g++")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(file conffiles postinst prerm postrm)
    list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${CMAKE_CURRENT_SOURCE_DIR}/debian/${file}")
endforeach()
include(CPack)
