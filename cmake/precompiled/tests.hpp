// What every test reaches.

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <random>

#include "standard.hpp"
