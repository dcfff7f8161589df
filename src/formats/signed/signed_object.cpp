#include "ccrtrd/formats/signed_object.hpp"

#include <algorithm>
#include <set>

#include <fmt/ranges.h>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/formats/der.hpp"

// OpenSSL's CMS functions take BER and much else that RFC 6488 forbids, so the structure is read here.
namespace ccrtrd::cms {
namespace {

using der::Error;
using der::Reader;
using der::Tag;

constexpr std::string_view signed_data = "1.2.840.113549.1.7.2";
constexpr std::string_view sha_256 = "2.16.840.1.101.3.4.2.1";
constexpr std::string_view rsa = "1.2.840.113549.1.1.1";
constexpr std::string_view sha_256_with_rsa = "1.2.840.113549.1.1.11";
constexpr std::string_view content_type = "1.2.840.113549.1.9.3";
constexpr std::string_view message_digest = "1.2.840.113549.1.9.4";
constexpr std::string_view signing_time = "1.2.840.113549.1.9.5";

std::string expect_oid(Reader& fields, const char* what, std::initializer_list<std::string_view> wanted) {
    const std::size_t at = fields.offset();
    std::string found = der::oid_text(fields.oid(what));
    if (std::ranges::find(wanted, found) == wanted.end())
        throw Error(at, "{} is {}, want {}", what, found, fmt::join(wanted.begin(), wanted.end(), " or "));
    return found;
}

void expect_algorithm(Reader& fields, const char* what, std::initializer_list<std::string_view> wanted) {
    Reader identifier = fields.sequence(what);
    expect_oid(identifier, what, wanted);
    if (!identifier.empty()) identifier.element(Tag::null, "parameters").expect_end("NULL");
    identifier.expect_end(what);
}

void expect_version_3(Reader& fields, const char* what) {
    const std::size_t at = fields.offset();
    if (const auto version = fields.number(what); version != 3) throw Error(at, "{} is {}, want 3", what, version);
}

// The contents of an element that holds nothing but one more.
Reader only(Reader outer, Tag tag, const char* what) {
    const Reader inner = outer.element(tag, what);
    outer.expect_end(what);
    return inner;
}

// RFC 9589, section 4: these three and no other, so no binary-signing-time.
void check_attributes(Reader attributes, std::string_view type, ByteView content) {
    std::set<std::string, std::less<>> seen;
    while (!attributes.empty()) {
        const std::size_t at = attributes.offset();
        Reader attribute = attributes.sequence("a signed attribute");
        const std::string name = expect_oid(attribute, "attrType", {content_type, message_digest, signing_time});
        if (!seen.insert(name).second) throw Error(at, "attribute {} is given twice, want it once", name);
        Reader value = only(attribute, Tag::set, "attrValues");
        if (name == content_type) {
            expect_oid(value, "the signed content type", {type});
        } else if (name == signing_time) {
            value.element(value.next_is(Tag::generalized_time) ? Tag::generalized_time : Tag::utc_time, "signing-time");
        } else if (value.octets<32>("messageDigest") != sha256(content)) {
            throw Error(at, "the signature is not for this content: messageDigest differs");
        }
        value.expect_end("attrValues");
    }
    if (!seen.contains(content_type) || !seen.contains(message_digest))
        throw Error(attributes.offset(), "signedAttrs lacks the content type or the message digest");
    if (!seen.contains(signing_time))
        throw Error(attributes.offset(), "signedAttrs lacks the signing-time, which RFC 9589 requires");
}

Result<> check_signer(Reader signer, std::string_view type, const SignedObject& object) {
    expect_version_3(signer, "the version of SignerInfo");
    const std::size_t sid_at = signer.offset();
    const ByteView sid = signer.element(Tag::key_identifier, "sid").rest();
    rtr::KeyId ski{};
    if (sid.size() != ski.size()) throw Error(sid_at, "sid has {} bytes, want {}", sid.size(), ski.size());
    std::ranges::copy(sid, ski.begin());
    expect_algorithm(signer, "digestAlgorithm", {sha_256});
    const ByteView attributes = Reader(signer).raw("signedAttrs");
    check_attributes(signer.element(der::explicit_tag(0), "signedAttrs"), type, object.content);
    expect_algorithm(signer, "signatureAlgorithm", {rsa, sha_256_with_rsa});
    const ByteView signature = signer.octets("signature");
    signer.expect_end("SignerInfo");

    if (Result<> profile = object.certificate.check_end_entity(ski); !profile) return profile;
    // RFC 5652, section 5.4: the attributes are signed as a SET.
    Bytes message(attributes.begin(), attributes.end());
    message.at(0) = static_cast<std::uint8_t>(Tag::set);
    if (!object.certificate.has_signed(message, signature)) return fail("the signature does not verify");
    return {};
}

Result<SignedObject> read_signed_data(Reader fields, const std::string& type) {
    expect_version_3(fields, "the version of SignedData");
    Reader algorithms = fields.element(Tag::set, "digestAlgorithms");
    expect_algorithm(algorithms, "digestAlgorithms", {sha_256});
    algorithms.expect_end("digestAlgorithms");
    Reader encapsulated = fields.sequence("encapContentInfo");
    expect_oid(encapsulated, "eContentType", {type});
    const Reader content = only(only(encapsulated, der::explicit_tag(0), "eContent"), Tag::octet_string, "eContent");

    Reader certificates = fields.element(der::explicit_tag(0), "certificates");
    only(certificates, Tag::sequence, "the one EE certificate");
    const auto certificate = Certificate::read(certificates.rest());
    if (!certificate) throw Error(certificates.offset(), "the EE certificate: {}", certificate.error());
    SignedObject object{content.rest(), certificate->front()};
    const Reader signer = only(only(fields, Tag::set, "signerInfos"), Tag::sequence, "the one SignerInfo");
    if (const Result<> checked = check_signer(signer, type, object); !checked) return std::unexpected(checked.error());
    return object;
}

}  // namespace

bool is_signed_object(ByteView file) {
    try {
        Reader reader(file);
        reader.enter(Tag::sequence, "ContentInfo");
        return reader.next_is(Tag::oid);
    } catch (const Error&) {
        return false;
    }
}

Result<SignedObject> open(ByteView file, ByteView type) {
    try {
        Reader info = only(Reader(file), Tag::sequence, "ContentInfo");
        expect_oid(info, "contentType", {signed_data});
        return read_signed_data(only(only(info, der::explicit_tag(0), "content"), Tag::sequence, "SignedData"),
                                der::oid_text(type));
    } catch (const Error& error) {
        return std::unexpected(error.what());
    }
}

}  // namespace ccrtrd::cms
