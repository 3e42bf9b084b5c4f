#pragma once

#include "platform/os/files.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {

/// For tests of measured logs, which are not in the repository.
class Measured : public testing::Test {
protected:
    void SetUp() override {
        const char* named = secure_getenv("CELLWRIGHT_MEASURED_DATA");
        if (named == nullptr) GTEST_SKIP() << "CELLWRIGHT_MEASURED_DATA is not set.";
        folder = named;
    }

    std::filesystem::path folder;
};

}  // namespace cellwright::test
