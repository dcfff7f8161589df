#include "io/tls.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::net {

Result<TlsContext> load_tls(const TlsFiles& files) {
    for (const std::string& path : {files.certificate, files.key, files.client_ca}) {
        if (path.empty()) continue;
        if (const Result<Fd> file = open_regular(path); !file) return fail("{}: {}", path, file.error());
    }
    ERR_clear_error();
    TlsContext context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
    SSL_CTX* tls = context.get();
    if (tls == nullptr) return fail("cannot set up TLS: {}", take_tls_error());

    // BCP 195. No session is resumed, so that each connection's address is checked against a certificate.
    SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION);
    SSL_CTX_set_cipher_list(tls, "ECDHE+AESGCM:ECDHE+CHACHA20");
    SSL_CTX_set_options(tls, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
    SSL_CTX_set_session_cache_mode(tls, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(tls, 0);
    SSL_CTX_set_mode(tls,
                     SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER | SSL_MODE_RELEASE_BUFFERS);
    // Else OpenSSL would ask the terminal for a pass phrase.
    SSL_CTX_set_default_passwd_cb(tls, [](char*, int, int, void*) { return -1; });

    if (SSL_CTX_use_certificate_chain_file(tls, files.certificate.c_str()) != 1) {
        return fail("{}: not a usable PEM certificate: {}", files.certificate, take_tls_error());
    }
    if (SSL_CTX_use_PrivateKey_file(tls, files.key.c_str(), SSL_FILETYPE_PEM) != 1 ||
        SSL_CTX_check_private_key(tls) != 1) {
        return fail("{}: not the unencrypted PEM key of {}: {}", files.key, files.certificate, take_tls_error());
    }
    if (!files.client_ca.empty()) {
        if (SSL_CTX_load_verify_file(tls, files.client_ca.c_str()) != 1) {
            return fail("{}: not usable PEM certificates: {}", files.client_ca, take_tls_error());
        }
        // The operator names whom to trust, and that need not be a root.
        X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(tls), X509_V_FLAG_PARTIAL_CHAIN);
        SSL_CTX_set_verify(tls, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    }
    return context;
}

}  // namespace ccrtrd::net
