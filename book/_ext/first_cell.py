# Set-up: find the library, and let a failed check report and go on.
def find_library(needed, source):
    import importlib
    import re
    import subprocess
    import sys

    def numbers(version):
        return [int(part) for part in re.findall(r"\d+", version)[:3]]

    def is_recent():
        try:
            version = getattr(importlib.import_module("repairable"), "__version__", "")
        except ImportError:
            return False
        return numbers(version) >= numbers(needed)

    if source and not is_recent():
        print(f"Installing the library from {source}, which can take a minute.")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", f"git+{source}"]
        result = subprocess.run(pip, capture_output=True, text=True)
        print(result.stderr if result.returncode else "Installed.")
        if not result.returncode:  # forget any older version
            for name in [n for n in sys.modules if n.split(".")[0] == "repairable"]:
                del sys.modules[name]
            importlib.invalidate_caches()
    if not is_recent():
        where = f"git+{source}" if source else "PATH"
        raise ImportError(
            f"This notebook needs the library repairable, version {needed} or later, "
            f"on Python 3.11 or later. Run `%pip install {where}` in a new cell"
            + ("" if source else ", where PATH is a clone of the book, or its wheel")
            + ". Then restart the kernel."
        )

    from repairable.notebook import mute_glue, report_failed_checks

    report_failed_checks()
    mute_glue()
