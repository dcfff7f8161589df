#include "ccrtrd/formats/prefix_list.hpp"

#include <algorithm>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"
#include "target.hpp"

namespace fuzz::prefix_list_target {
namespace {

using namespace ccrtrd;

// Made with `openssl cms -sign` and a throwaway key. Its issuer is not checked, so a mutated certificate can pass.
const Bytes& signed_seed() {
    static const Bytes file = copy(read_file(SOURCE_DIR "/tests/fuzz/prefix_list.spl").value());
    return file;
}

void run(ByteView input) {
    const Result<spl::PrefixList> list = spl::read(input);
    if (!list) return;
    require(list->asn != 0, "a list has an AS");
    require(std::ranges::adjacent_find(list->prefixes, std::greater_equal()) == list->prefixes.end(),
            "prefixes ascend");
    for (const rtr::Prefix& prefix : list->prefixes) {
        require(prefix.length <= address_bits(prefix.family) && !prefix.has_host_bits(), "a prefix is valid");
    }
    if (!list->certificate) return;
    static const spl::PrefixList genuine = spl::read(signed_seed()).value();
    require(list->asn == genuine.asn && list->prefixes == genuine.prefixes, "only what was signed passes as signed");
    const cms::Certificate& certificate = *list->certificate;
    const std::string about = certificate.subject() + certificate.issuer() + format_time(certificate.not_before()) +
                              format_time(certificate.not_after());
    require(printable(about) == about, "a certificate's names are printable");
}

// The signed object, and bare content in both layouts.
std::vector<Bytes> seeds() {
    require(spl::read(signed_seed()).has_value(), "the signed seed is valid");
    return {signed_seed(),
            from_hex("3026020300fbf0301f300c040200013006030400c00002300f04020002300903070020010db80001").value(),
            from_hex("301f020300fbf03018300a0402000130040302000a300a0402000130040302000b").value()};
}

[[maybe_unused]] const bool added = add({"prefix-list", run, seeds, mutate_der});

}  // namespace
}  // namespace fuzz::prefix_list_target
