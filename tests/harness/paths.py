"""Where the programs and the sample files are."""
import os
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("CCRTRD_BIN", PROJECT / "build" / "bin")).resolve()
DATA = PROJECT / "tests" / "data"
# Other people's files, which the project does not carry. Tests that want one skip without it.
FOREIGN = Path(os.environ.get("CCRTRD_SAMPLES", PROJECT.parent / "shared"))
SANITIZED = os.environ.get("CCRTRD_SANITIZED") == "1"
