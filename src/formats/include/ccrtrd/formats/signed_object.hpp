#pragma once

#include <memory>
#include <vector>

#include "ccrtrd/base/time.hpp"
#include "rtr/payload.hpp"

struct x509_st;

// RPKI signed objects (RFC 6488) and their certificates (RFC 6487).
namespace ccrtrd::cms {

class Certificate {
public:
    // One in DER, or any number in PEM.
    static Result<std::vector<Certificate>> read(ByteView file);

    [[nodiscard]] std::string subject() const;
    [[nodiscard]] std::string issuer() const;
    [[nodiscard]] Time not_before() const;
    [[nodiscard]] Time not_after() const;

    // RFC 6487's rules for the EE certificate of an object that names the `signer` by its SKI.
    [[nodiscard]] Result<> check_end_entity(const rtr::KeyId& signer) const;
    // It lists this AS, inherits none, and has no IP resources.
    [[nodiscard]] Result<> check_holds_only_ases(rtr::Asn asn) const;
    // RSA over SHA-256.
    [[nodiscard]] bool has_signed(ByteView message, ByteView signature) const;

    // Its issuers up to a self-signed one of `authorities`; if there is none, any of them is trusted.
    // Signatures and resources (RFC 3779) are checked, and dates are not.
    [[nodiscard]] Result<std::vector<Certificate>> chain_to(const std::vector<Certificate>& authorities) const;

private:
    explicit Certificate(x509_st* owned);

    std::shared_ptr<x509_st> x509_;
};

struct SignedObject {
    ByteView content;  // within the file
    Certificate certificate;
};

// By its first bytes.
bool is_signed_object(ByteView file);

// Checks the structure, the EE certificate's profile and the signature. `type` is the eContentType's contents.
Result<SignedObject> open(ByteView file, ByteView type);

}  // namespace ccrtrd::cms
