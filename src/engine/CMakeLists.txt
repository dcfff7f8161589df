add_library(engine STATIC
  admission.cpp
  agreement.cpp
  anchors.cpp
  choice.cpp
  commands.cpp
  engine.cpp
  exception_warnings.cpp
  exceptions.cpp
  expiry.cpp
  finish.cpp
  fit.cpp
  following.cpp
  guard.cpp
  local_rules.cpp
  loss.cpp
  origins.cpp
  problems.cpp
  protect.cpp
  records.cpp
  report.cpp
  revision.cpp
  run.cpp
  selection.cpp
  serials.cpp
  source_list.cpp
  stages.cpp
  storing.cpp
  survey.cpp
  waits.cpp
  words.cpp)
target_include_directories(engine PUBLIC include)
target_link_libraries(engine PUBLIC formats PRIVATE verify)
