"""Tells what the head has installed. Its text is sent as a command, so it must run on any Python 3."""

import json
import sys
from importlib import metadata

if __name__ == "__main__":
    versions = {}
    for name in sys.argv[2:]:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    try:
        from colony.version import __version__ as colony
    except ImportError:
        colony = ""
    found = {"executable": sys.executable, "python": sys.version_info[:2], "versions": versions}
    print(sys.argv[1] + json.dumps(dict(found, colony=colony)))
