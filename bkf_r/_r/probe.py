"""Start R through rpy2 and list its packages. Run as a child process, since a broken R kills Python."""

import json
import sys


def main(packages: list[str]) -> None:
    from rpy2 import rinterface

    rinterface.initr()
    find, read = rinterface.baseenv["system.file"], rinterface.baseenv["read.dcf"]
    paths = {name: find("DESCRIPTION", package=name)[0] for name in packages}
    print("\n" + json.dumps({name: read(path, "Version")[0] for name, path in paths.items() if path}))


if __name__ == "__main__":
    main(sys.argv[1:])
