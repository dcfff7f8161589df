#pragma once

#include "ccrtrd/formats/dataset.hpp"

namespace ccrtrd {

// What an export says of its records beside their content. Each part is optional, and may hold more or fewer
// records than the table. What they point to must outlive the writer.
struct Annotations {
    const Labels* labels = nullptr;
    const Expiries* expiries = nullptr;
    // Records that local rules add. They outlast the source's copy, so they get no time of expiry. Normalized.
    const rtr::Table* asserted = nullptr;
};

// Finds the label and the time of expiry of each record, while a table is walked in ascending order. It merges the
// lists as it goes, so it holds one position in each and no copy.
class Annotator {
public:
    struct Note {
        std::string_view label;  // the first by name, else the placeholder; as `quote` gave it
        std::optional<Time> expires;
    };

    // `quote` turns a label into what the format writes.
    Annotator(const Annotations& annotations, std::string (*quote)(std::string_view));

    // Within each kind, a record must not precede the one before it.
    Note note_of(const rtr::Vrp4& vrp);
    Note note_of(const rtr::Vrp6& vrp);
    Note note_of(const rtr::RouterKey& key);
    Note note_of(const rtr::Aspa& aspa);

private:
    // The rest of one list, and the rank of the label or time that it stands under.
    template <class Record>
    struct Cursor {
        std::uint64_t lead;  // the first bits of *at, so that the heap seldom follows the pointer
        const Record* at;
        const Record* end;
        std::size_t rank;
    };

    // Heaps, with the least record on top.
    struct Cursors {
        std::vector<Cursor<rtr::Vrp4>> ipv4;
        std::vector<Cursor<rtr::Vrp6>> ipv6;
        std::vector<Cursor<rtr::RouterKey>> keys;
        std::vector<Cursor<rtr::Aspa>> aspas;

        void add(const rtr::Table& table, std::size_t rank);
    };

    template <class Record>
    Note find(const Record& record, std::vector<Cursor<Record>> Cursors::* heap);

    std::vector<std::string> labels_;  // by rank, and then the placeholder
    std::vector<Time> times_;          // by rank
    Cursors labelled_;
    Cursors expiring_;
    Cursors asserted_;
};

}  // namespace ccrtrd
