#pragma once

#include <openssl/ssl.h>

#include <memory>

#include "platform/access/certificates.hpp"

namespace cellwright::web {

struct TlsDeleter {
    void operator()(SSL_CTX* context) const { SSL_CTX_free(context); }
    void operator()(SSL* session) const { SSL_free(session); }
};
using TlsContext = std::unique_ptr<SSL_CTX, TlsDeleter>;
using TlsSession = std::unique_ptr<SSL, TlsDeleter>;

/// For a server, of TLS 1.2 or later. Throws a Refusal.
TlsContext make_tls_context(const access::Certificate& own);

}  // namespace cellwright::web
