#include "platform/access/failed_logins.hpp"

#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

TEST(FailedLogins, DoubleTheWaitOfTheirOwnAddressAndAreForgotten) {
    access::FailedLogins failures;
    std::vector<double> delays_s(7);
    for (double& delay_s : delays_s) delay_s = failures.delay_s("10.0.0.1", 0);
    EXPECT_THAT(delays_s, ElementsAre(0.25, 0.5, 1, 2, 4, 4, 4));
    EXPECT_EQ(failures.delay_s("10.0.0.2", 1), 0.25);
    EXPECT_EQ(failures.delay_s("10.0.0.1", 299), 4);
    EXPECT_EQ(failures.delay_s("10.0.0.1", 600), 0.25);
}

TEST(FailedLogins, AChangeOfAddressHelpsOnlySoOften) {
    access::FailedLogins failures;
    for (int peer = 0; peer < 1000; ++peer) failures.delay_s(std::to_string(peer), 0);
    EXPECT_EQ(failures.delay_s("another", 0), 4);
}

}  // namespace
}  // namespace cellwright::test
