// What the daemons and the command line all reach, and what takes them longest to read.

#include <grpcpp/grpcpp.h>
#include <spdlog/spdlog.h>

#include <filesystem>
#include <future>
#include <nlohmann/json.hpp>

#include "cellwright/v1/control.grpc.pb.h"
#include "cellwright/v1/history.grpc.pb.h"
#include "cellwright/v1/tokens.grpc.pb.h"
#include "standard.hpp"
