#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string_view>
#include <variant>
#include <vector>

#include "battery/numeric.hpp"

namespace cellwright::logger {

struct Blob {
    std::string_view bytes;
};

/// A view of a statement's parameter. NaN is NULL.
struct SqlValue {
    SqlValue(std::integral auto whole) : value(static_cast<int64_t>(whole)) {}
    SqlValue(double number) : value(number) {}
    SqlValue(const std::string& text) : value(std::string_view(text)) {}
    SqlValue(const char* text) : value(std::string_view(text)) {}
    SqlValue(Blob blob) : value(blob) {}

    std::variant<int64_t, double, std::string_view, Blob> value;
};

/// Valid while it is being visited.
class SqlRow {
public:
    virtual ~SqlRow() = default;
    [[nodiscard]] virtual int size() const = 0;
    [[nodiscard]] virtual const char* name(int column) const = 0;
    /// Unknown for NULL.
    [[nodiscard]] virtual double number(int column) const = 0;
    [[nodiscard]] virtual int64_t whole(int column) const = 0;
    [[nodiscard]] virtual std::string_view bytes(int column) const = 0;
    [[nodiscard]] std::string text(int column) const { return std::string(bytes(column)); }
};

/// One connection, for one thread at a time. Its SQL keeps to what SQLite and PostgreSQL share, with $1 for a
/// parameter. A failure is a Refusal with the code "storage".
class Database {
public:
    using Values = std::initializer_list<SqlValue>;
    using Visit = std::function<void(const SqlRow&)>;

    virtual ~Database() = default;
    /// Gives the number of rows that it read or changed.
    virtual size_t run(const std::string& sql, Values values = {}, const Visit& visit = nullptr) = 0;
    /// All of `work` or none. What it reads is of one moment.
    virtual void transaction(bool writes, const std::function<void()>& work) = 0;
    /// Writes a consistent copy, as an SQLite file.
    virtual void copy_to(const std::filesystem::path& file) = 0;
};

std::unique_ptr<Database> open_sqlite(const std::filesystem::path& file);

}  // namespace cellwright::logger
