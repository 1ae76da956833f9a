# Builds with the Clang and libc++ of the ziglang package, which also has macOS's C headers.
# ZIG_TARGET is such as aarch64-macos; without it, the build is for this machine.
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ZIG_TARGET Python_EXECUTABLE)
execute_process(COMMAND "${Python_EXECUTABLE}" -c "import ziglang; print(ziglang.__path__[0])"
  OUTPUT_VARIABLE zig_folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(zig "${zig_folder}/zig")

if(ZIG_TARGET MATCHES "^(.*)-macos")
  set(CMAKE_SYSTEM_NAME Darwin)
  set(CMAKE_SYSTEM_PROCESSOR ${CMAKE_MATCH_1})
  set(CMAKE_INSTALL_NAME_TOOL unused)  # only shared libraries need it
  set(zig_flags -target ${ZIG_TARGET})
else()
  set(zig_flags -mcpu=baseline)  # as for any other compiler; kernels are chosen at run time
endif()

foreach(language C CXX)
  set(CMAKE_${language}_ARCHIVE_CREATE "\"${zig}\" ar qcs <TARGET> <OBJECTS>")
  set(CMAKE_${language}_ARCHIVE_APPEND "\"${zig}\" ar qs <TARGET> <OBJECTS>")
  set(CMAKE_${language}_ARCHIVE_FINISH "")
  set(CMAKE_${language}_LINKER_DEPFILE_SUPPORTED OFF)
endforeach()
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)
set(CMAKE_C_COMPILER "${zig}" cc ${zig_flags})
set(CMAKE_CXX_COMPILER "${zig}" c++ ${zig_flags})
