#pragma once

#include <string>
#include <vector>

namespace cellwright::access {

/// Both in PEM.
struct Certificate {
    std::string certificate;
    std::string key;
};

/// These throw a Refusal.
Certificate make_authority();
/// `hosts` are names or IP addresses.
Certificate make_certificate(const Certificate& authority, const std::string& name,
                             const std::vector<std::string>& hosts);
/// That the key is the certificate's, and that the authority has signed it.
void check_certificate(const Certificate& own, const std::string& authority_pem);

bool is_valid_for(const std::string& certificate_pem, const std::string& host);

}  // namespace cellwright::access
