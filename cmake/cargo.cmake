# Builds Rust programs during the install step and puts them in lib/<package>.
#
# Also writes `cargo-ros` in the build folder: cargo with the environment and features of that
# build. Tests and linters go through it, because r2r rebuilds whenever the environment differs.
function(install_cargo_programs)
  cmake_parse_arguments(ARG "" "FEATURES" "PROGRAMS;MESSAGE_PACKAGES;INTERFACES" ${ARGN})

  find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
  if(NOT CARGO)
    message(FATAL_ERROR "cargo was not found. Install Rust 1.95 or newer with rustup.")
  endif()
  set(CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/target" CACHE PATH "Where cargo builds")

  # r2r caches its bindings by the value of IDL_PACKAGE_FILTER and does not watch the interface
  # files, so their digest goes into the filter, as the name of a package that does not exist.
  set(digest "")
  foreach(interface IN LISTS ARG_INTERFACES)
    file(SHA1 "${PROJECT_SOURCE_DIR}/${interface}" file_digest)
    string(SHA1 digest "${digest}${interface}${file_digest}")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARG_INTERFACES})
  set(IDL_PACKAGE_FILTER ${ARG_MESSAGE_PACKAGES} interfaces_${digest})

  string(REPLACE ":" ";" prefixes "${CMAKE_INSTALL_PREFIX}:$ENV{AMENT_PREFIX_PATH}")
  list(REMOVE_ITEM prefixes "")
  list(REMOVE_DUPLICATES prefixes)
  list(JOIN prefixes ":" PREFIX_PATH)

  set(cargo_ros "${PROJECT_BINARY_DIR}/cargo-ros")
  configure_file("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/cargo-ros.in" "${cargo_ros}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

  install(CODE "execute_process(COMMAND \"${cargo_ros}\" build --bins COMMAND_ERROR_IS_FATAL ANY)")
  foreach(program IN LISTS ARG_PROGRAMS)
    # file(INSTALL) and not install(PROGRAMS), which --symlink-install would run before cargo.
    install(CODE "file(INSTALL \"${CARGO_TARGET_DIR}/release/${program}\"
      DESTINATION \"\${CMAKE_INSTALL_PREFIX}/lib/${PROJECT_NAME}\" USE_SOURCE_PERMISSIONS)")
  endforeach()
endfunction()
