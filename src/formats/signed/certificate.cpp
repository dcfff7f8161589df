#include <algorithm>

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include "ccrtrd/formats/signed_object.hpp"

namespace ccrtrd::cms {
namespace {

template <auto Free, class T>
std::unique_ptr<T, decltype(Free)> own(T* pointer) {
    return {pointer, Free};
}

template <class T>
T* extension(const X509* certificate, int nid) {
    return static_cast<T*>(X509_get_ext_d2i(certificate, nid, nullptr, nullptr));
}

bool has_extension(const X509* certificate, int nid) { return X509_get_ext_by_NID(certificate, nid, -1) >= 0; }

bool is_critical(const X509* certificate, int nid) {
    return X509_EXTENSION_get_critical(X509_get_ext(certificate, X509_get_ext_by_NID(certificate, nid, -1))) == 1;
}

std::optional<Time> to_time(const ASN1_TIME* time) {
    std::tm parts{};
    if (ASN1_TIME_to_tm(time, &parts) != 1) return std::nullopt;
    return make_time(parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
}

std::string name_text(const X509_NAME* name) {
    const auto text = own<BIO_free>(BIO_new(BIO_s_mem()));
    X509_NAME_print_ex(text.get(), name, 0, XN_FLAG_RFC2253);
    char* data = nullptr;
    const long size = BIO_get_mem_data(text.get(), &data);
    return size > 0 ? std::string(data, size) : "";
}

bool is_signed_with_rsa_sha256(const X509* certificate) {
    const X509_ALGOR* outer = nullptr;
    X509_get0_signature(nullptr, &outer, certificate);
    return X509_get_signature_nid(certificate) == NID_sha256WithRSAEncryption &&
           X509_ALGOR_cmp(X509_get0_tbs_sigalg(certificate), outer) == 0;
}

bool has_rpki_policy(const X509* certificate) {
    const auto policies =
        own<CERTIFICATEPOLICIES_free>(extension<CERTIFICATEPOLICIES>(certificate, NID_certificate_policies));
    return policies && sk_POLICYINFO_num(policies.get()) == 1 &&
           OBJ_obj2nid(sk_POLICYINFO_value(policies.get(), 0)->policyid) == NID_ipAddr_asNumber;
}

bool has_access(const X509* certificate, int nid, int method) {
    const auto list = own<AUTHORITY_INFO_ACCESS_free>(extension<AUTHORITY_INFO_ACCESS>(certificate, nid));
    for (int i = 0; i < sk_ACCESS_DESCRIPTION_num(list.get()); ++i) {
        if (OBJ_obj2nid(sk_ACCESS_DESCRIPTION_value(list.get(), i)->method) == method) return true;
    }
    return false;
}

// RFC 6487, section 4.8.2.
bool is_named_by(X509* certificate, const rtr::KeyId& ski) {
    rtr::KeyId digest{};
    const ASN1_OCTET_STRING* named = X509_get0_subject_key_id(certificate);
    return X509_pubkey_digest(certificate, EVP_sha1(), digest.data(), nullptr) == 1 && digest == ski &&
           named != nullptr &&
           std::ranges::equal(ByteView(ASN1_STRING_get0_data(named), ASN1_STRING_length(named)), ski);
}

bool contains(const ASIdOrRange& entry, rtr::Asn asn) {
    const bool single = entry.type == ASIdOrRange_id;
    std::uint64_t first = 0;
    std::uint64_t last = 0;
    return ASN1_INTEGER_get_uint64(&first, single ? entry.u.id : entry.u.range->min) == 1 &&
           ASN1_INTEGER_get_uint64(&last, single ? entry.u.id : entry.u.range->max) == 1 && first <= asn && asn <= last;
}

void free_list(STACK_OF(X509) * list) { sk_X509_free(list); }

}  // namespace

Certificate::Certificate(X509* owned) : x509_(owned, X509_free) {}

Result<std::vector<Certificate>> Certificate::read(ByteView file) {
    std::vector<Certificate> found;
    const std::uint8_t* at = file.data();
    if (X509* der = file.empty() ? nullptr : d2i_X509(nullptr, &at, static_cast<long>(file.size()))) {
        found.push_back(Certificate(der));
    } else if (!as_text(file).starts_with('\x30')) {  // broken DER must not be searched for PEM inside it
        const auto text = own<BIO_free>(BIO_new_mem_buf(file.data(), static_cast<int>(file.size())));
        const auto no_password = [](char*, int, int, void*) { return -1; };
        while (X509* pem = text ? PEM_read_bio_X509(text.get(), nullptr, no_password, nullptr) : nullptr)
            found.push_back(Certificate(pem));
    }
    ERR_clear_error();
    if (found.empty()) return fail("it is not an X.509 certificate in DER or PEM");
    for (const Certificate& one : found) {
        if (!to_time(X509_get0_notBefore(one.x509_.get())) || !to_time(X509_get0_notAfter(one.x509_.get())))
            return fail("its validity is not a pair of dates");
    }
    return found;
}

std::string Certificate::subject() const { return name_text(X509_get_subject_name(x509_.get())); }
std::string Certificate::issuer() const { return name_text(X509_get_issuer_name(x509_.get())); }
Time Certificate::not_before() const { return to_time(X509_get0_notBefore(x509_.get())).value(); }
Time Certificate::not_after() const { return to_time(X509_get0_notAfter(x509_.get())).value(); }

Result<> Certificate::check_end_entity(const rtr::KeyId& signer) const {
    X509* const x509 = x509_.get();
    const EVP_PKEY* key = X509_get0_pubkey(x509);
    const std::initializer_list<std::pair<bool, const char*>> rules{
        {X509_get_version(x509) == X509_VERSION_3, "is not of version 3"},
        {(X509_get_extension_flags(x509) & EXFLAG_INVALID) == 0, "has a malformed or repeated extension"},
        {(X509_get_extension_flags(x509) & EXFLAG_CRITICAL) == 0, "has an unknown critical extension"},
        {is_signed_with_rsa_sha256(x509), "is not signed with RSA and SHA-256"},
        {key != nullptr && EVP_PKEY_is_a(key, "RSA") == 1 && EVP_PKEY_get_bits(key) == 2048,
         "has no RSA key of 2048 bits"},
        {is_named_by(x509, signer), "has an SKI that is not the signer's, or not the hash of its key"},
        {X509_get0_authority_key_id(x509) != nullptr, "has no Authority Key Identifier"},
        {!has_extension(x509, NID_basic_constraints), "has Basic Constraints, which are for a CA"},
        {!has_extension(x509, NID_ext_key_usage), "has an Extended Key Usage"},
        {X509_get_key_usage(x509) == KU_DIGITAL_SIGNATURE && is_critical(x509, NID_key_usage),
         "has no critical Key Usage of digitalSignature alone"},
        {has_rpki_policy(x509) && is_critical(x509, NID_certificate_policies), "lacks the critical RPKI policy"},
        {has_extension(x509, NID_crl_distribution_points), "has no CRL Distribution Point"},
        {has_access(x509, NID_info_access, NID_ad_ca_issuers), "does not say where its issuer is (AIA)"},
        {has_access(x509, NID_sinfo_access, NID_signedObject), "does not say where the object is (SIA)"},
    };
    ERR_clear_error();
    for (const auto& [holds, fault] : rules) {
        if (!holds) return fail("the EE certificate {}", fault);
    }
    return {};
}

Result<> Certificate::check_holds_only_ases(rtr::Asn asn) const {
    if (has_extension(x509_.get(), NID_sbgp_ipAddrBlock)) return fail("the EE certificate has IP resources, want none");
    const auto ases = own<ASIdentifiers_free>(extension<ASIdentifiers>(x509_.get(), NID_sbgp_autonomousSysNum));
    if (!ases || ases->asnum == nullptr) return fail("the EE certificate has no AS resources, want AS{}", asn);
    if (X509v3_asid_inherits(ases.get()) != 0)
        return fail("the EE certificate inherits its AS resources, want AS{} listed", asn);
    if (ases->rdi != nullptr || !is_critical(x509_.get(), NID_sbgp_autonomousSysNum))
        return fail("the EE certificate's AS resources are not critical, or name routing domains");
    const ASIdOrRanges* entries = ases->asnum->u.asIdsOrRanges;
    for (int i = 0; i < sk_ASIdOrRange_num(entries); ++i) {
        if (contains(*sk_ASIdOrRange_value(entries, i), asn)) return {};
    }
    return fail("the EE certificate does not hold AS{}", asn);
}

bool Certificate::has_signed(ByteView message, ByteView signature) const {
    const auto context = own<EVP_MD_CTX_free>(EVP_MD_CTX_new());
    const bool good =
        context &&
        EVP_DigestVerifyInit(context.get(), nullptr, EVP_sha256(), nullptr, X509_get0_pubkey(x509_.get())) == 1 &&
        EVP_DigestVerify(context.get(), signature.data(), signature.size(), message.data(), message.size()) == 1;
    ERR_clear_error();
    return good;
}

Result<std::vector<Certificate>> Certificate::chain_to(const std::vector<Certificate>& authorities) const {
    const auto self_signed = [](const Certificate& one) { return X509_self_signed(one.x509_.get(), 0) == 1; };
    const bool has_root = std::ranges::any_of(authorities, self_signed);
    const auto trusted = own<X509_STORE_free>(X509_STORE_new());
    const auto between = own<free_list>(sk_X509_new_null());
    const auto context = own<X509_STORE_CTX_free>(X509_STORE_CTX_new());
    if (!trusted || !between || !context) throw std::bad_alloc();
    for (const Certificate& one : authorities) {
        if (has_root && !self_signed(one)) {
            sk_X509_push(between.get(), one.x509_.get());
        } else {
            X509_STORE_add_cert(trusted.get(), one.x509_.get());
        }
    }
    X509_STORE_set_flags(trusted.get(), X509_V_FLAG_NO_CHECK_TIME | X509_V_FLAG_PARTIAL_CHAIN);
    if (X509_STORE_CTX_init(context.get(), trusted.get(), x509_.get(), between.get()) != 1 ||
        X509_verify_cert(context.get()) != 1) {
        ERR_clear_error();
        const X509* culprit = X509_STORE_CTX_get_current_cert(context.get());
        return fail("the chain breaks at {}: {}",
                    name_text(X509_get_subject_name(culprit != nullptr ? culprit : x509_.get())),
                    X509_verify_cert_error_string(X509_STORE_CTX_get_error(context.get())));
    }
    std::vector<Certificate> issuers;
    const STACK_OF(X509)* chain = X509_STORE_CTX_get0_chain(context.get());
    for (int i = 1; i < sk_X509_num(chain); ++i) {
        X509_up_ref(sk_X509_value(chain, i));
        issuers.push_back(Certificate(sk_X509_value(chain, i)));
    }
    if (issuers.empty()) return fail("the EE certificate cannot be its own authority");
    return issuers;
}

}  // namespace ccrtrd::cms
