#include "ccrtrd/formats/prefix_list.hpp"

#include <algorithm>
#include <functional>

#include "ccrtrd/formats/der.hpp"

namespace ccrtrd::spl {
namespace {

using der::Error;
using der::Reader;
using der::Tag;

constexpr std::array<std::uint8_t, 11> content_type{0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x09, 0x10, 0x01, 0x33};

// An entry of the flat layout looks like a block of one prefix, so only a repeated family tells them apart.
void read_blocks(Reader blocks, PrefixList& list) {
    const std::size_t start = blocks.offset();
    std::array<std::size_t, 2> blocks_of{};
    while (!blocks.empty()) {
        Reader block = blocks.sequence("a block of prefixes");
        const rtr::Family family = block.family("addressFamily");
        list.flat |= ++blocks_of.at(static_cast<std::size_t>(family) - 1) > 1;
        if (block.next_is(Tag::bit_string)) {  // as the prose of the first drafts has it
            list.flat = true;
            list.prefixes.push_back(block.prefix(family, "prefix"));
        } else {
            Reader prefixes = block.sequence("addressPrefixes");
            do {
                list.prefixes.push_back(prefixes.prefix(family, "a prefix"));
            } while (!prefixes.empty());
        }
        block.expect_end("a block of prefixes");
    }
    if (list.flat && list.prefixes.size() != blocks_of[0] + blocks_of[1])
        throw Error(start, "an address family has several blocks, want one for each family or one for each prefix");
}

Result<PrefixList> read_content(ByteView content) try {
    Reader file(content);
    Reader fields = file.sequence("RpkiSignedPrefixList");
    file.expect_end("the content");
    if (fields.next_is(der::explicit_tag(0))) {
        const std::size_t at = fields.offset();
        throw Error(at, "version {} is spelt out, want the default of 0, which DER leaves out",
                    fields.element(der::explicit_tag(0), "version").number("version"));
    }
    const std::size_t at = fields.offset();
    PrefixList list{.asn = static_cast<rtr::Asn>(fields.number("asID"))};
    if (list.asn == 0) throw Error(at, "asID is 0, want 1 to 4294967295");
    read_blocks(fields.sequence("prefixBlocks"), list);
    fields.expect_end("RpkiSignedPrefixList");

    list.canonical = std::ranges::adjacent_find(list.prefixes, std::greater_equal()) == list.prefixes.end();
    std::ranges::sort(list.prefixes);
    list.prefixes.erase(std::ranges::unique(list.prefixes).begin(), list.prefixes.end());
    return list;
} catch (const Error& error) {
    return std::unexpected(error.what());
}

}  // namespace

Result<PrefixList> read(ByteView file) {
    if (!Reader(file).next_is(Tag::sequence)) return fail("it is not DER, want a Signed Prefix List or its content");
    if (!cms::is_signed_object(file)) return read_content(file);
    const Result<cms::SignedObject> object = cms::open(file, content_type);
    if (!object) return std::unexpected(object.error());
    Result<PrefixList> list = read_content(object->content);
    if (!list) return fail("eContent: {}", list.error());
    if (const Result<> held = object->certificate.check_holds_only_ases(list->asn); !held)
        return std::unexpected(held.error());
    list->certificate = object->certificate;
    return list;
}

}  // namespace ccrtrd::spl
