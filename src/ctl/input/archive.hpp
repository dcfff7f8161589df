#pragma once

#include <string>
#include <vector>

#include "ccrtrd/formats/ccr.hpp"

// An archive of CCR files, plain or gzip. An error gives the cause alone, without the file's name.
namespace ccrtrd::ctl {

// The files among `places`, and every *.ccr and *.ccr.gz at any depth of the folders, sorted and each once. A place
// that does not exist is Trouble.
std::vector<std::string> list_archive(const std::vector<std::string>& places);

// It reads only the start of most files, and so does not verify them.
Result<Time> produced_at_of(const std::string& path, const ReadOptions& options);

Result<ccr::Ccr> read_archived(const std::string& path, const ReadOptions& options);

}  // namespace ccrtrd::ctl
