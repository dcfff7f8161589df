#include "ccrtrd/base/json_stream.hpp"

namespace ccrtrd {

Stream stream_of_text(std::string text) {
    return [text = std::move(text)](std::string& out) {
        out += text;
        return false;
    };
}

Stream joined(std::vector<Stream> parts) {
    return [all = std::make_shared<std::vector<Stream>>(std::move(parts)),
            next = std::size_t{0}](std::string& out) mutable {
        for (; next < all->size(); ++next) {
            if (out.size() >= piece_size || (*all)[next](out)) return true;
        }
        return false;
    };
}

Stream deferred(std::function<Stream()> make) {
    return [make = std::move(make), made = Stream()](std::string& out) mutable {
        if (!made) made = make();
        return made(out);
    };
}

std::string whole_text(const Stream& stream) {
    std::string text;
    for (bool more = true; more;) {
        std::string piece;
        more = stream(piece);
        text += piece;
    }
    return text;
}

}  // namespace ccrtrd
