#include "control.hpp"

namespace ccrtrd::ctl {
namespace {

// The API's message is one line, with the closed routers and the warnings at its end.
std::string in_lines(std::string message) {
    for (const std::string_view joint : {"; closed ", "; warning: "}) {
        for (std::size_t at = message.find(joint); at != std::string::npos; at = message.find(joint, at))
            message.replace(at, 2, "\n");
    }
    return message;
}

}  // namespace

Exit reload(const LiveOptions& options) {
    check_may_change(options, "reload");
    Answer answer(options, "reload", {}, "");
    if (options.json) return answer.print_json();
    print("{}\n", in_lines(answer["message"].text()));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
