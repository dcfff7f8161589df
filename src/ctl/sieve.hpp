#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace ccrtrd::ctl {

// Takes the objects of chosen arrays out of a JSON text as it comes, so that no tree of a million records is built.
// It only follows brackets and quotes: whoever parses the parts checks them.
class Sieve {
public:
    // By the names that lead to an array, such as "changes.announced.vrps". Each gets the text of every object
    // there, without what other takers have had. An empty function drops them.
    using Takers = std::map<std::string, std::function<void(std::string_view)>>;

    explicit Sieve(Takers takers) : takers_(std::move(takers)) {}

    void add(std::string_view piece);
    // With those arrays empty.
    [[nodiscard]] const std::string& rest() const { return text_; }

private:
    struct Open {
        std::size_t start = 0;  // in text_
        std::string path;
        const Takers::mapped_type* taker = nullptr;
    };

    // Call it once with each character.
    bool is_in_string(char c);
    [[nodiscard]] std::string last_name() const;
    void open(char bracket);
    void close();
    [[nodiscard]] bool in_chosen_array() const { return !open_.empty() && open_.back().taker != nullptr; }

    Takers takers_;
    std::string text_;
    std::vector<Open> open_;
    bool quoted_ = false;
    bool escaped_ = false;
};

}  // namespace ccrtrd::ctl
