#pragma once

#include <optional>

#include "ccrtrd/formats/signed_object.hpp"

// Signed Prefix Lists: draft-ietf-sidrops-rpki-prefixlist, and the flat layout of its first drafts.
namespace ccrtrd::spl {

struct PrefixList {
    rtr::Asn asn = 0;
    std::vector<rtr::Prefix> prefixes;            // ascending
    bool flat = false;                            // each prefix has a family of its own
    bool canonical = true;                        // the file has them ascending, and once each
    std::optional<cms::Certificate> certificate;  // none if the content is bare
};

// A signed object or its bare content. Of an object, it checks the signature and the rules for the EE
// certificate, but neither that certificate's dates nor its issuer.
Result<PrefixList> read(ByteView file);

}  // namespace ccrtrd::spl
