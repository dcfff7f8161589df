#include "target.hpp"

#include <algorithm>
#include <cstdlib>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/der.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

namespace fuzz {

namespace der = ccrtrd::der;

Bytes mutate_bytes(ByteView input, Random& random) {
    Bytes bytes = copy(input);
    bytes.resize(input.size() + 1 + random() % 64);
    bytes.resize(LLVMFuzzerMutate(bytes.data(), input.size(), bytes.size()));
    return bytes;
}

Bytes mutate_der(ByteView input, Random& random) {
    std::vector<ByteView> elements;
    try {
        for (der::Reader reader(input); !reader.empty();) elements.push_back(reader.raw("an element"));
    } catch (const der::Error&) {
        elements.clear();
    }
    if (elements.empty() || random() % 64 == 0) return mutate_bytes(input, random);

    // Half of the time by size, or the long lists would seldom be entered.
    const std::uint8_t* spot = &input[random() % input.size()];
    const ByteView chosen = random() % 2 == 0
                                ? elements[random() % elements.size()]
                                : *std::ranges::find_if(elements, [&](ByteView e) { return spot <= &e.back(); });
    der::Writer out;
    for (const ByteView element : elements) {
        const der::Tag tag{element[0]};
        if (element.data() != chosen.data()) {
            out.raw(element);
        } else if (random() % 16 == 0) {
            for (auto copies = 2 * (random() % 2); copies > 0; --copies) out.raw(element);
        } else {
            out.element(tag, mutate_der(der::Reader(element).element(tag, "an element").rest(), random));
        }
    }
    return copy(out.bytes());
}

void require(bool holds, const char* law) {
    if (holds) return;
    fmt::print(stderr, "broken law: {}\n", law);
    std::abort();
}

void require_sound(const rtr::Table& table) {
    rtr::Table again = table;
    normalize(again);
    require(again == table, "a table is normalized");
    for_each_vrp(table, [](const rtr::Vrp& vrp) {
        require(vrp.prefix.length <= vrp.max_length && vrp.max_length <= address_bits(vrp.prefix.family),
                "a VRP's lengths are within bounds");
        require(!vrp.prefix.has_host_bits(), "a VRP has no host bits");
    });
}

Bytes data_file(const std::string& name) { return copy(ccrtrd::read_file(SOURCE_DIR "/tests/data/" + name).value()); }

rtr::Table sample_table(const std::string& name, std::size_t most) {
    rtr::Table table = ccrtrd::ccr::read(data_file(name), ccrtrd::ccr::Detail::payloads).value().table;
    std::erase_if(table.aspas, [](const rtr::Aspa& aspa) { return aspa.providers.size() > 8; });
    rtr::for_each_list([&](auto& list) { list.resize(std::min(list.size(), most)); }, table);
    return table;
}

}  // namespace fuzz
