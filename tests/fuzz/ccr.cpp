#include "ccrtrd/formats/ccr.hpp"

#include <algorithm>

#include "../unit/support/gzipped.hpp"
#include "ccrtrd/formats/der.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "target.hpp"

namespace fuzz::ccr_target {
namespace {

using namespace ccrtrd;

// Each aspect begins with its list and ends with that list's digest.
void mend_digests(Bytes& file) {
    try {
        der::Reader content_info = der::Reader(file).sequence("ContentInfo");
        content_info.raw("contentType");
        der::Reader content = content_info.element(der::explicit_tag(0), "content");
        if (content.next_is(der::Tag::octet_string)) content = content.element(der::Tag::octet_string, "content");
        for (der::Reader fields = content.sequence("content"); !fields.empty();) {
            const ByteView field = fields.raw("a field");
            if (field[0] < 0xa1 || field[0] > 0xa5) continue;
            der::Reader state = der::Reader(field).element(der::Tag{field[0]}, "an aspect").sequence("a state");
            const Digest digest = sha256(state.raw("a list"));
            if (state.rest().size() < digest.size()) continue;
            std::ranges::copy(digest, file.begin() + (state.rest().last(digest.size()).data() - file.data()));
        }
    } catch (const der::Error&) {
        return;  // the reader will stop there too
    }
}

Bytes mutate_ccr(ByteView input, Random& random) {
    Bytes file = mutate_der(input, random);
    if (random() % 32 != 0) mend_digests(file);
    return file;
}

// Two seeds, which most inputs are near to, and the last input that was good.
std::vector<ccr::Precedent>& precedents();

ccr::Precedent precedent_of(const ccr::Ccr& file) {
    return {file.roa_sets, std::make_shared<const rtr::Table>(file.table)};
}

std::string outcome_of(const Result<ccr::Ccr>& file) {
    if (!file) return file.error();
    std::string departures;
    for (const ccr::Departure& departure : file->departures) departures += to_string(departure);
    return departures;
}

void check_after_earlier_files(ByteView input, const Result<ccr::Ccr>& from_nothing) {
    for (const ccr::Precedent& precedent : precedents()) {
        const Result<ccr::Ccr> after = ccr::read(input, ccr::Detail::payloads, {}, precedent);
        require(outcome_of(after) == outcome_of(from_nothing), "an earlier file changes no error or remark");
        require(!after || after->table == from_nothing->table, "an earlier file does not change the table");
    }
    if (from_nothing) precedents().back() = precedent_of(*from_nothing);
}

void run_ccr(ByteView input) {
    const std::optional<Time> peeked = ccr::peek_produced_at(input.first(std::min<std::size_t>(input.size(), 128)));
    Result<ccr::Ccr> file = ccr::read(input, ccr::Detail::everything);
    const Result<ccr::Ccr> payloads = ccr::read(input, ccr::Detail::payloads);
    require(file.has_value() == payloads.has_value(), "both levels of detail take the same files");
    check_after_earlier_files(input, payloads);
    if (!file) return require(file.error().starts_with("offset "), "an error gives its offset");
    require(file->table == payloads->table, "both levels of detail give the same table");
    require(peeked == file->produced_at, "the first bytes tell producedAt");
    require_sound(file->table);

    const bool canonical = file->layout == ccr::Layout{} && file->departures.empty();
    ccr::make_canonical(*file);
    if (file->aspects.empty()) return;  // it had only undated manifests
    const Buffer written = ccr::write(*file);
    require(!canonical || std::ranges::equal(written, input), "a canonical file comes back byte for byte");
    const Result<ccr::Ccr> again = ccr::read(written, ccr::Detail::everything);
    require(again.has_value(), "what is written can be read");
    require(again->table == file->table && again->trust_anchors == file->trust_anchors &&
                again->produced_at == file->produced_at && again->unknown_aspects == file->unknown_aspects,
            "the content survives the writer");
    require(ccr::write(*again) == written, "writing again changes no byte");
}

// The layout of the first drafts: a bare hashAlg, and the content in an OCTET STRING.
Bytes in_old_layout(ByteView file) {
    der::Reader content_info = der::Reader(file).sequence("ContentInfo");
    const ByteView type = content_info.raw("contentType");
    der::Reader fields = content_info.element(der::explicit_tag(0), "content").sequence("content");
    der::Writer content;
    content.sequence([&] {
        content.raw(fields.sequence("hashAlg").rest());
        content.raw(fields.rest());
    });
    der::Writer out;
    out.sequence([&] {
        out.raw(type);
        out.nested(der::explicit_tag(0), [&] { out.element(der::Tag::octet_string, content.bytes()); });
    });
    return copy(out.bytes());
}

std::vector<Bytes> ccr_seeds() {
    std::vector<Bytes> seeds{data_file("run-1-by-9.7.ccr")};
    for (const char* name : {"run-1.ccr", "as0-tal.ccr"}) {
        ccr::Ccr file = ccr::read(data_file(name), ccr::Detail::everything).value();
        file.table = sample_table(name, seeds.size() + 1);
        file.manifests.resize(2);
        seeds.push_back(copy(ccr::write(file)));
        file.unknown_aspects.push_back({0xa6, 0x02, 0x05, 0x00});
        seeds.push_back(in_old_layout(ccr::write(file)));
    }
    return seeds;
}

std::vector<ccr::Precedent>& precedents() {
    static std::vector<ccr::Precedent> all = [] {
        const std::vector<Bytes> seeds = ccr_seeds();
        const auto of_seed = [&](std::size_t index) {
            return precedent_of(ccr::read(seeds.at(index), ccr::Detail::payloads).value());
        };
        return std::vector{of_seed(1), of_seed(3), ccr::Precedent{}};
    }();
    return all;
}

void run_gzip(ByteView input) {
    constexpr std::size_t limit = 1U << 16U;
    const Buffer start = gzip::peek(input, 128);
    const Result<Buffer> whole = gzip::unpack(Buffer(input.begin(), input.end()), limit);
    if (!whole || !gzip::is_gzip(input)) return;
    require(whole->size() <= limit, "the limit holds");
    require(as_text(*whole).starts_with(as_text(start)), "a peek shows the first bytes");
}

std::vector<Bytes> gzip_seeds() {
    const std::string member = gzipped(ccr::write(sample_table("run-1.ccr", 2), Time()));
    return {copy(as_bytes(member)), copy(as_bytes(member + member)), copy(as_bytes(gzipped(Bytes(70'000))))};
}

[[maybe_unused]] const bool added = add({"ccr", run_ccr, ccr_seeds, mutate_ccr}) && add({"gzip", run_gzip, gzip_seeds});

}  // namespace
}  // namespace fuzz::ccr_target
