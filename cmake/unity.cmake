# Each folder of a target is compiled as one file, so that the standard headers are read once for
# it. Names private to the files of a folder must therefore differ. CMAKE_UNITY_BUILD=OFF compiles
# each file by itself, which is quicker after a small edit.
function(unite_by_folder target)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    # Each set of kernels uses the same names for its own instructions.
    if(source MATCHES "([^/]+)/[^/]+\\.cpp$" AND NOT CMAKE_MATCH_1 STREQUAL "kernels")
      set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${CMAKE_MATCH_1}")
    endif()
  endforeach()
endfunction()
