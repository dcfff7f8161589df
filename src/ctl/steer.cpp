// The commands that change something.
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

Exit post(const LiveOptions& options, std::string_view name) {
    check_may_change(options, name);
    Answer answer(options, name, {}, "");
    if (options.json) return answer.print_json();
    print("{}\n", in_lines(answer["message"].text()));
    return Exit::fine;
}

}  // namespace

Exit accept(const LiveOptions& options) { return post(options, "accept"); }
Exit reload(const LiveOptions& options) { return post(options, "reload"); }

}  // namespace ccrtrd::ctl
