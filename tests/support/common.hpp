#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <random>

#include "battery/refusal.hpp"

namespace cellwright::test {

using testing::AllOf;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// The message of the Refusal that `work` throws.
template <typename Work>
std::string refusal_of(const Work& work) {
    try {
        work();
    } catch (const Refusal& refusal) {
        return refusal.what();
    }
    return "(it was not refused)";
}

/// How many cases a property test tries: more with CELLWRIGHT_LONG set.
inline int cases(int quick, int thorough) {
    return secure_getenv("CELLWRIGHT_LONG") != nullptr ? thorough : quick;
}

class Dice {
public:
    explicit Dice(uint64_t seed) : random_(seed * 0x9E3779B97F4A7C15ULL + 1) {}

    double between(double least, double most) { return std::uniform_real_distribution(least, most)(random_); }
    size_t below(size_t count) { return random_() % count; }
    bool one_in(size_t count) { return below(count) == 0; }
    double noise(double sigma) { return sigma * std::normal_distribution<double>()(random_); }
    template <typename Value>
    Value pick(std::initializer_list<Value> values) {
        return *(values.begin() + below(values.size()));
    }

private:
    std::mt19937_64 random_;
};

class TemporaryFolder {
public:
    TemporaryFolder() : path_(std::filesystem::temp_directory_path() / "cellwright-test-XXXXXX") {
        if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("Cannot make " + path_);
    }
    ~TemporaryFolder() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;

    std::filesystem::path operator/(const std::string& name) const { return std::filesystem::path(path_) / name; }

    [[nodiscard]] std::filesystem::path write(const std::string& name, std::string_view content) const {
        std::ofstream(*this / name, std::ios::binary) << content;
        return *this / name;
    }

private:
    std::string path_;
};

}  // namespace cellwright::test
