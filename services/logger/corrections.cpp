#include "services/logger/corrections.hpp"

#include "battery/encoding.hpp"
#include "proto/client/runs.hpp"

namespace cellwright::logger {

std::vector<std::string> each_corrected_log(Archive& archive, const SizedSource& source,
                                            const v1::ImportLogRequest& about,
                                            const std::function<void(const FoundLog&)>& visit) {
    Corrections corrections;
    if (!about.remember()) {
        archive.read([&](Database& database) {
            database.run(
                "SELECT header, time_name, time_unit, voltage_name, voltage_unit, current_name, current_unit, sign "
                "FROM log_corrections",
                {}, [&](const SqlRow& row) {
                    const LogOptions::Sign sign = parse_sign(row.text(7));
                    corrections[row.text(0)] = {
                        {row.text(1), row.text(2)}, {row.text(3), row.text(4)}, {row.text(5), row.text(6)}, sign};
                });
        });
    }
    return each_log(source, printable(about.file_name()), client::log_options_of(about), visit, corrections);
}

void remember_corrections(Archive& archive, const std::vector<std::string>& header, const v1::ImportLogRequest& about) {
    const std::string key = key_of_header(header);
    if (key.empty()) return;
    archive.write([&](Database& database) {
        database.run("DELETE FROM log_corrections WHERE header = $1", {key});
        if (!client::log_options_of(about).corrects()) return;
        database.run("INSERT INTO log_corrections VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
                     {key, about.time().name(), about.time().unit(), about.voltage().name(), about.voltage().unit(),
                      about.current().name(), about.current().unit(), about.sign()});
    });
}

}  // namespace cellwright::logger
