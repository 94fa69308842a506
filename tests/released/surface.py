"""The public interface, as data. Run as a script under a release, it writes that release's folder of files."""

import argparse
import contextlib
import inspect
import json
import re
import shutil
import tempfile
from pathlib import Path

import bkf_r
from bkf_r._cli.main import main
from bkf_r._cli.parser import build_parser


def surface():
    """Each name's positional and keyword parameters, the flags of each command, and the R package's exports."""
    names = {name: getattr(module, name) for module in (bkf_r, bkf_r.studies) for name in module.__all__}
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    namespace = (Path(bkf_r.__file__).parents[1] / "R" / "NAMESPACE").read_text()
    return {
        "positional": {name: _parameters(value, "POSITIONAL_OR_KEYWORD") for name, value in names.items()},
        "keywords": {
            name: _parameters(value, "POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY") for name, value in names.items()
        },
        "flags": {name: list(parser._option_string_actions) for name, parser in commands.choices.items()},
        "R": {"exports": re.findall(r"\((.*)\)", namespace)},
    }


def _parameters(value, *kinds):
    made_by_a_filter = getattr(value, "__name__", "") in ("KnockoffResult", "StableResult", "Diagnostics")
    with contextlib.suppress(TypeError, ValueError):
        parameters = inspect.signature(value).parameters.values()
        return [] if made_by_a_filter else [each.name for each in parameters if each.kind.name in kinds]
    return []


if __name__ == "__main__":
    from program import analyse

    folder = Path(__file__).resolve().with_name(bkf_r.__version__)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        found = surface() | analyse(main)
        shutil.copytree("study", folder / "study")
        shutil.copy("model.json", folder)
    model = bkf_r.IsingModel.load(folder / "model.json")
    found["model"] = {"means": model.moments()[0].tolist()}
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in items.items())
        + "\n}"
        for part, items in found.items()
    )
    (folder / "surface.json").write_text("{" + ",\n".join(parts) + "}\n")
