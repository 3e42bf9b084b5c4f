#include "battery/formats/native/logs.hpp"
#include "tests/battery/log_summaries.hpp"
#include "tests/support/measured.hpp"

namespace cellwright::test {
namespace {

/// An instrument's own totals.
struct Reference {
    double in_ah;
    double out_ah;
    const char* warning = "";
};

void expect_logs(const std::filesystem::path& file, const char* format, const std::vector<Reference>& references) {
    size_t count = 0;
    each_log(FileSource(file), file.filename(), {}, [&](const FoundLog& found) {
        ASSERT_NE(found.log, nullptr) << found.refusal->what();
        const LogSummary& log = found.log->summary();
        const Reference& reference = references.at(count++);
        EXPECT_EQ(log.format, format);
        // A wait between two runs counts nothing, but may have a current in its first rows.
        if (reference.in_ah + reference.out_ah == 0) {
            EXPECT_LT(log.totals.charge_in_ah + log.totals.charge_out_ah, 0.002) << found.name;
        } else {
            EXPECT_TRUE(moves(log, reference.in_ah, reference.out_ah, reference.warning)) << found.name;
        }
    });
    EXPECT_EQ(count, references.size()) << file;
}

TEST_F(Measured, EachExportGivesItsInstrumentsOwnTotals) {
    for (const auto& [file, format, reference] : std::vector<std::tuple<const char*, const char*, Reference>>{
             {"arbin_beep.csv", "arbin", {0.603092, 0}},
             {"arbin_mits_short.csv", "arbin", {0.000400839, 2.04379e-05, "pulses between the rows"}},
             {"basytec.txt", "basytec", {0.00124892, 0}},
             {"biologic_btlab.txt", "biologic", {0, 0.0323714}},
             {"biologic_gcpl_comma.mpt", "biologic", {3.33418e-07, 3.3339e-07, "gap(s)"}},
             {"biologic_mb_point.mpt", "biologic", {0.00027782, 0.000180509}},
             {"icharger_duo_6s_lipo_storage.txt", "icharger", {0.464, 0}},
             {"icharger_x8_5s_lipo_charge.txt", "icharger", {2.016, 0}},
             {"icharger_x8_5s_lipo_discharge.txt", "icharger", {0, 1.635}},
             {"icharger_x8_life_cycle.txt", "icharger", {1.134, 1.818}},
             {"maccor_beep.078", "maccor", {33.5213, 35.0836}},
             {"neware_flat.csv", "neware", {0.0177687, 0.0207441}},
             {"neware_nested.csv", "neware", {5.71321, 5.94664}},
             {"novonix.csv", "novonix", {1.70653, 0}},
             {"sintef_rate_time_bug.bdf.csv", "bdf", {33.0598, 36.1759, "19 row(s) whose time runs backwards"}},
             {"zketech_lfp_cccv.csv", "zketech", {21.15, 0}},
             {"../cells/lg_m50_Cell785_0p5C_25degC.csv", "digatron", {4.8679, 9.6421}}})
        expect_logs(folder / "exports" / file, format, {reference});
}

TEST_F(Measured, EachNativeFileGivesItsInstrumentsOwnTotals) {
    for (const auto& [file, format, reference] : std::vector<std::tuple<const char*, const char*, Reference>>{
             {"neware_ndc2_rest.ndax", "neware-ndax", {0, 0}},
             {"neware_ndc5_cccv.ndax", "neware-ndax", {0.000593039, 0.000625451}},
             {"neware_ndc14_cycling.ndax", "neware-ndax", {0.00712418, 0.00376095}},
             {"neware_ndc16_pulses.ndax", "neware-ndax", {0.0166815, 0.0166408}},
             {"neware_ndc17_m50t.ndax", "neware-ndax", {33.112, 34.3452}},
             {"neware_v8_discharge.nda", "neware-nda", {0, 0.000308181}},
             {"neware_v23_discharge.nda", "neware-nda", {0, 3.10106}},
             {"neware_v29_microamps.nda", "neware-nda", {6.96528e-07, 7.0745e-06}},
             {"neware_v130_bts90_pulse.nda", "neware-nda", {0, 0.299861}},
             {"neware_v130_bts91_g20m7.nda", "neware-nda", {3.83877, 3.85517}},
             {"biologic_v3_bcd.mpr", "biologic-mpr", {0.00545211, 0.00546461}},
             {"biologic_new_gcpl.mpr", "biologic-mpr", {0.000273474, 0.000269335}},
             {"biologic_v3_gcpl_nolog.mpr", "biologic-mpr", {0.00867576, 0.00971218}},
             {"arbin_mits7.xlsx", "arbin", {0.0057027, 0.0110549}},
             {"ethos_flight.csv", "ethos", {0, 1.834}}})
        expect_logs(folder / "native" / file, format, {reference});
}

TEST_F(Measured, EachRecordSetGivesWhatItsCounterGained) {
    const Reference wait{0, 0};
    expect_logs(folder / "native/akkumaster_v1.osd", "dataexplorer", {{0, 0.492}, {1.438, 0}});
    expect_logs(folder / "native/polaron_v4.osd", "dataexplorer", {{0, 0.224}, wait, {1.164, 0}});
    expect_logs(folder / "native/icharger308_v3.osd", "dataexplorer",
                {{2.488, 0}, wait, {0, 2.594}, wait, {2.731, 0}, wait, {0, 2.620}, wait, {2.736, 0}, wait, {0, 2.624}});
}

}  // namespace
}  // namespace cellwright::test
