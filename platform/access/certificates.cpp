#include "platform/access/certificates.hpp"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <memory>

#include "battery/refusal.hpp"
#include "platform/os/address.hpp"
#include "proto/client/client.hpp"

namespace cellwright::access {
namespace {

template <typename Type, auto Free>
using Owned = std::unique_ptr<Type, decltype([](Type* held) { Free(held); })>;
using OwnedX509 = Owned<X509, X509_free>;
using OwnedKey = Owned<EVP_PKEY, EVP_PKEY_free>;
using OwnedBio = Owned<BIO, BIO_free>;

void expect_success(bool succeeded, const char* failure) {
    ERR_clear_error();
    if (!succeeded) throw Refusal("bad-keys", failure);
}

OwnedBio bio_of(const std::string& text) {
    return OwnedBio(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())));
}

OwnedX509 read_x509(const std::string& pem) {
    OwnedX509 read(PEM_read_bio_X509(bio_of(pem).get(), nullptr, nullptr, nullptr));
    expect_success(read != nullptr, "A certificate is damaged.");
    return read;
}

OwnedKey read_key(const std::string& pem) {
    const auto no_password = [](char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return 0; };
    OwnedKey read(PEM_read_bio_PrivateKey(bio_of(pem).get(), nullptr, no_password, nullptr));
    expect_success(read != nullptr, "A key is damaged.");
    return read;
}

template <typename Write>
std::string pem_of(const Write& write) {
    const OwnedBio output(BIO_new(BIO_s_mem()));
    expect_success(write(output.get()) == 1, "OpenSSL cannot write PEM.");
    BUF_MEM* written = nullptr;
    BIO_get_mem_ptr(output.get(), &written);
    return {written->data, written->length};
}

using Extensions = std::vector<std::pair<int, std::string>>;

/// With no `issuer`, it signs itself.
Certificate issue(const std::string& name, const Extensions& extensions, X509* issuer, EVP_PKEY* issuer_key) {
    const OwnedKey key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
    const OwnedX509 made(X509_new());
    const Owned<BIGNUM, BN_free> serial(BN_new());
    expect_success(key && made && BN_rand(serial.get(), 120, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1,
                   "OpenSSL cannot make a key.");
    if (issuer == nullptr) std::tie(issuer, issuer_key) = std::pair(made.get(), key.get());
    X509_set_version(made.get(), X509_VERSION_3);
    BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(made.get()));
    // A Raspberry Pi has no clock that outlasts a power cut, and no date may keep a stop out.
    ASN1_TIME_set_string_X509(X509_getm_notBefore(made.get()), "19700101000000Z");
    ASN1_TIME_set_string_X509(X509_getm_notAfter(made.get()), "20991231235959Z");
    X509_NAME_add_entry_by_txt(X509_get_subject_name(made.get()), "CN", MBSTRING_UTF8,
                               reinterpret_cast<const uint8_t*>(name.c_str()), -1, -1, 0);
    X509_set_issuer_name(made.get(), X509_get_subject_name(issuer));
    X509_set_pubkey(made.get(), key.get());
    X509V3_CTX context{};
    X509V3_set_ctx(&context, issuer, made.get(), nullptr, nullptr, 0);
    for (const auto& [kind, text] : extensions) {
        const Owned<X509_EXTENSION, X509_EXTENSION_free> added(
            X509V3_EXT_conf_nid(nullptr, &context, kind, text.c_str()));
        expect_success(added && X509_add_ext(made.get(), added.get(), -1) == 1, "OpenSSL refuses a host's name.");
    }
    expect_success(X509_sign(made.get(), issuer_key, EVP_sha256()) > 0, "OpenSSL cannot sign.");
    const std::string certificate = pem_of([&](BIO* output) { return PEM_write_bio_X509(output, made.get()); });
    const std::string key_text = pem_of([&](BIO* output) {
        return PEM_write_bio_PrivateKey(output, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
    });
    return {certificate, key_text};
}

}  // namespace

Certificate make_authority() {
    return issue("Cellwright rack " + client::random_id(8),
                 {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                  {NID_key_usage, "critical,keyCertSign"},
                  {NID_subject_key_identifier, "hash"}},
                 nullptr, nullptr);
}

Certificate make_certificate(const Certificate& authority, const std::string& name,
                             const std::vector<std::string>& hosts) {
    std::vector<std::string> entries;
    entries.reserve(hosts.size());
    for (const std::string& host : hosts) entries.push_back((is_ip_address(host) ? "IP:" : "DNS:") + host);
    const OwnedX509 issuer = read_x509(authority.certificate);
    const OwnedKey key = read_key(authority.key);
    expect_success(X509_check_private_key(issuer.get(), key.get()) == 1, "The authority's key is not its own.");
    return issue(name,
                 {{NID_basic_constraints, "critical,CA:FALSE"},
                  {NID_key_usage, "critical,digitalSignature"},
                  {NID_ext_key_usage, "serverAuth"},
                  {NID_authority_key_identifier, "keyid"},
                  {NID_subject_alt_name, join(entries, ",")}},
                 issuer.get(), key.get());
}

void check_certificate(const Certificate& own, const std::string& authority_pem) {
    const OwnedX509 certificate = read_x509(own.certificate);
    expect_success(X509_check_private_key(certificate.get(), read_key(own.key).get()) == 1,
                   "The key does not belong to the certificate.");
    expect_success(X509_verify(certificate.get(), X509_get0_pubkey(read_x509(authority_pem).get())) == 1,
                   "The certificate is from another authority.");
}

bool is_valid_for(const std::string& certificate_pem, const std::string& host) {
    const OwnedX509 certificate = read_x509(certificate_pem);
    if (is_ip_address(host)) return X509_check_ip_asc(certificate.get(), host.c_str(), 0) == 1;
    // To OpenSSL, a leading dot means any name below.
    return !host.empty() && host.front() != '.' &&
           X509_check_host(certificate.get(), host.data(), host.size(), 0, nullptr) == 1;
}

}  // namespace cellwright::access
