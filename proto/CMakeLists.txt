set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}")
file(GLOB protos CONFIGURE_DEPENDS cellwright/v1/*.proto)
foreach(service control history tokens tools)
    list(APPEND outputs "${generated}/cellwright/v1/${service}.grpc.pb.cc" "${generated}/cellwright/v1/${service}.grpc.pb.h")
endforeach()
foreach(proto IN LISTS protos)
    cmake_path(GET proto STEM stem)
    list(APPEND outputs "${generated}/cellwright/v1/${stem}.pb.cc" "${generated}/cellwright/v1/${stem}.pb.h")
endforeach()
add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc -I "${CMAKE_CURRENT_SOURCE_DIR}" "--cpp_out=${generated}" "--grpc_out=${generated}"
            "--plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>" ${protos}
    DEPENDS ${protos}
    COMMENT "Generating the protobuf and gRPC code")

add_library(cellwright_messages STATIC ${outputs})
# The services can be compiled as one unit. The messages cannot, since their files use the same private names.
set(services ${outputs})
list(FILTER services INCLUDE REGEX "\\.grpc\\.pb\\.cc$")
list(TRANSFORM services REPLACE "(.+)" "#include \"\\1\"" OUTPUT_VARIABLE includes)
list(JOIN includes "\n" includes)
file(CONFIGURE OUTPUT "${generated}/services.cc" CONTENT "${includes}\n")
target_sources(cellwright_messages PRIVATE "${generated}/services.cc")
set_source_files_properties(${services} PROPERTIES HEADER_FILE_ONLY ON)
set_target_properties(cellwright_messages PROPERTIES UNITY_BUILD OFF)
# Nothing in these is on the path of a sample, so they are not worth the time that optimising takes.
set(seldom_used ${outputs})
list(FILTER seldom_used INCLUDE REGEX "(inventory|plugins|tokens|tools)\\.pb\\.cc$")
set_source_files_properties(${seldom_used} "${generated}/services.cc" PROPERTIES COMPILE_OPTIONS -O0)
target_include_directories(cellwright_messages SYSTEM PUBLIC "${generated}")
target_link_libraries(cellwright_messages PUBLIC protobuf::libprotobuf gRPC::grpc++)

cellwright_library(client cellwright_messages cellwright_battery nlohmann_json::nlohmann_json)
