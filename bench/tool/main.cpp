#include <csignal>
#include <vector>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/time.hpp"
#include "tool.hpp"

namespace bench {

double seconds_now() { return std::chrono::duration<double>(Now::read().steady.time_since_epoch()).count(); }

namespace {

void run(const std::vector<std::string>& words) {
    const auto is = [&](std::string_view command, std::size_t arguments) {
        return words.size() == 1 + arguments && words[0] == command;
    };
    const auto number = [&](std::size_t index) { return static_cast<std::size_t>(parse_number(words[index]).value()); };
    if (is("generate", 4)) return generate(words[1], number(2), number(3), number(4));
    if (is("routes", 3)) return generate_routes(words[1], number(2), words[3], "");
    if (is("routes", 4)) return generate_routes(words[1], number(2), words[3], words[4]);
    if (is("lose", 2)) return lose_trust_anchor(words[1], words[2]);
    if (is("sizes", 2)) return print_sizes(words[1], words[2]);
    if (is("journal", 3)) return write_journal(words[1], words[2], number(3));
    if (is("digest", 1)) return print_digest(words[1]);
    if (is("read", 1)) return time_read(words[1]);
    if (is("bare", 3)) serve_bare(must(parse_endpoint(words[1])), number(2), words[3] == "sendfile");
    if (is("bare-tls", 3)) serve_bare(must(parse_endpoint(words[1])), number(2), false, words[3]);
    if (is("routers", 5)) {
        return play_routers(must(parse_endpoint(words[1])), number(2), static_cast<rtr::Version>(number(3)),
                            words[4] == "witness", words[5] == "tls");
    }
    throw std::runtime_error("this program is a part of ./dev bench");
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
    std::signal(SIGPIPE, SIG_IGN);
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    try {
        bench::run({argv + 1, argv + argc});
        return 0;
    } catch (const std::exception& error) {
        fmt::print(stderr, "bench-tool: {}\n", error.what());
        return 1;
    }
}
