#include "src/sources/file_choice.hpp"

#include <utility>

#include "support/catch.hpp"
#include "support/runs.hpp"

namespace file_choice_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using sources::FileChoice;
using Names = std::vector<std::string>;

namespace {

// A folder in memory, before an engine that only admits.
struct Folder : FileChoice::World {
    enum class Content { good, damaged, good_but_no_ccr, csv, unreadable };

    struct File {
        Signature signature;
        Time produced_at;
        Content content = Content::good;
        bool written = true;
    };

    void put(const std::string& name, Seconds age, Content content = Content::good, bool written = true) {
        files[name] = {
            {.inode = ++inodes, .modified = now(), .changed = now()}, clock.now.wall - age, content, written};
    }

    // Returns the files that were read.
    Names look() {
        std::vector<FileChoice::Listed> listing;
        listing.reserve(files.size());
        for (auto& [name, file] : files) listing.push_back({name, file.signature, std::exchange(file.written, false)});
        reads.clear();
        refusal = choice.look(listing, *this);
        return reads;
    }

    [[nodiscard]] Signature::Moment now() const override { return clock.now.wall; }

    std::optional<Time> peek(const std::string& path) override {
        const File& file = files.at(path);
        const bool shows_date = file.content == Content::good || file.content == Content::damaged;
        return shows_date ? std::optional(file.produced_at) : std::nullopt;
    }

    FileChoice::Content read(const std::string& path, const Signature& /*signature*/) override {
        reads.push_back(path);
        const File& file = files.at(path);
        if (file.content == Content::unreadable) return {.data = fail("Too many open files"), .unreadable = true};
        if (file.content == Content::damaged) return {fail("it is cut short")};
        const auto data = std::make_shared<Dataset>(samples::dataset(samples::numbered(0, 1), file.produced_at));
        data->has_end_marker = file.content != Content::csv;
        return {data};
    }

    std::optional<engine::Refusal> offer(engine::FileRead file) override {
        ++offers;
        if (!file.data) return engine::Refusal{file.file, engine::Refusal::Cause::damaged, file.data.error()};
        engine::Run run = *samples::run_of(**file.data, clock.now);
        run.file = file.file;
        if (auto refused = engine::admit(run, last ? &*last : nullptr, {}, clock.now)) return refused;
        last = engine::LastFile{run.written, run.age};
        taken = file.file;
        return std::nullopt;
    }

    samples::Clock clock;
    FileChoice choice;
    std::map<std::string, File> files;
    std::uint64_t inodes = 0;
    Names reads;
    int offers = 0;
    std::optional<engine::LastFile> last;
    std::string taken;
    std::optional<engine::Refusal> refusal;
};

}  // namespace

TEST_CASE_METHOD(Folder, "only the newest good file and those newer are read, and only once") {
    put("a", 3min);
    put("b", 2min);
    put("c", 1min, Content::damaged);
    CHECK(look() == Names{"c", "b"});
    CHECK((taken == "b" && refusal->file == "c"));
    CHECK((look().empty() && refusal->file == "c"));
    choice.forget();
    CHECK(look() == Names{"c", "b"});
    put("d", 0s);
    CHECK((look() == Names{"d"} && !refusal));
}

TEST_CASE_METHOD(Folder, "a file that is being written is not refused, and no old one stands in for it") {
    put("old", 1h);
    put("rpki", 5min);
    look();
    put("rpki", 0s, Content::damaged, false);
    CHECK((look() == Names{"rpki"} && choice.awaits_writer() && !refusal));
    clock.pass(2s);
    look();
    CHECK((taken == "rpki" && refusal->file == "rpki"));
}

TEST_CASE_METHOD(Folder, "a file that was read right after a change is read once more") {
    put("rpki", 0s, Content::good, false);
    CHECK(look().size() == 1);
    CHECK(look().empty());
    clock.pass(2s);
    CHECK(look().size() == 1);
    CHECK(look().empty());
}

TEST_CASE_METHOD(Folder, "a file with no end marker is taken once it is closed, or has stayed as it is") {
    for (int rows = 0; rows < 3; ++rows) {
        put("vrps", 0s, Content::csv, false);
        choice.forget();
        look();
        clock.pass(1s);
        look();
    }
    CHECK(offers == 0);
    if (GENERATE(false, true)) {
        files["vrps"].written = true;
    } else {
        clock.pass(1s);
    }
    look();
    CHECK(taken == "vrps");
}

TEST_CASE_METHOD(Folder, "a file that is dated ahead hides no good one, and is taken in its time") {
    put("early", -1h);
    put("now", 0s);
    look();
    CHECK((taken == "now" && refusal->cause == engine::Refusal::Cause::ahead));
    clock.pass(50min);
    CHECK((look() == Names{"early"} && taken == "early"));
}

TEST_CASE_METHOD(Folder, "a clock that is set back does not roll an archive back") {
    put("old", 2h);
    put("new", 0s);
    look();
    clock.jump(-1h);
    CHECK((look().empty() && taken == "new"));
}

TEST_CASE_METHOD(Folder, "files whose date needs a full read are each read about once") {
    constexpr std::size_t count = 300;
    for (std::size_t n = 0; n < count; ++n) put(std::to_string(n), Seconds(n * 7 % count), Content::good_but_no_ccr);
    CHECK(look().size() <= count + 1);
    CHECK(taken == "0");
    CHECK(look().empty());
}

TEST_CASE_METHOD(Folder, "an archive that could not be opened is told of once, and not read whole afterwards") {
    for (const Seconds age : {1min, 2min, 3min}) put(format_duration(age), age, Content::unreadable);
    look();
    look();
    CHECK(offers == 3);
    for (auto& entry : files) entry.second.content = Content::good;
    CHECK(look() == Names{"1m"});
}

TEST_CASE("a new hard link costs no second reading, but any other change of the inode does") {
    Folder folder;
    folder.put("rpki.ccr", 1min);
    CHECK(folder.look() == Names{"rpki.ccr"});
    Signature& signature = folder.files["rpki.ccr"].signature;
    signature.changed += 1s;
    ++signature.links;
    CHECK(folder.look().empty());
    signature.changed += 1s;
    CHECK(folder.look() == Names{"rpki.ccr"});
}

}  // namespace file_choice_test
