"""Start R and list its packages. Run as a child process, since a broken R kills Python."""

import json
import sys

from .embedded import import_rpy2, initialise


def main(packages: list[str]) -> None:
    installed_version = initialise(import_rpy2())["installed_version"]
    found = {name: installed_version(name) for name in packages}
    print("\n" + json.dumps({name: version[0] for name, version in found.items() if version}))


if __name__ == "__main__":
    main(sys.argv[1:])
