# What `cmake --install` puts where. The packages use it too.
set(CCRTRD_UNIT_DIR lib/systemd/system CACHE STRING "Where the systemd units go")

install(TARGETS ccrtrd DESTINATION ${CMAKE_INSTALL_SBINDIR})
install(TARGETS ccrtrctl DESTINATION ${CMAKE_INSTALL_BINDIR})
install(FILES packaging/man/ccrtrd.8 packaging/man/ccrtrctl.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES packaging/man/ccrtrd.toml.5 DESTINATION ${CMAKE_INSTALL_MANDIR}/man5)
foreach(program ccrtrd ccrtrctl)
  install(FILES packaging/completion/${program}.bash RENAME ${program}
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
install(FILES packaging/systemd/ccrtrd.socket DESTINATION ${CCRTRD_UNIT_DIR})
install(FILES packaging/systemd/90-ccrtrd.preset DESTINATION ${CCRTRD_UNIT_DIR}-preset)
install(FILES etc/grafana-dashboard.json etc/prometheus-alerts.yml DESTINATION ${CMAKE_INSTALL_DATADIR}/ccrtrd)
install(FILES CHANGELOG.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR})

# Files that name paths are written at install time, when --prefix is known.
foreach(name CMAKE_INSTALL_BINDIR CMAKE_INSTALL_SBINDIR CMAKE_INSTALL_LIBEXECDIR CMAKE_INSTALL_SYSCONFDIR
             CCRTRD_UNIT_DIR PROJECT_SOURCE_DIR PROJECT_BINARY_DIR)
  install(CODE "set(${name} [[${${name}}]])")
endforeach()
install(SCRIPT packaging/install-with-paths.cmake)
