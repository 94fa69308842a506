"""Run the examples in Markdown pages: at a small size, or with --write in full, rewriting their output.

Blocks marked python, bash and r are run, those of each language in order; blocks marked sh are not. A text block
that follows one holds its output, and an image that follows one is its figure. A comment just before a block,
``<!-- quick: old => new; old => new -->``, gives the changes that make it small. The table dna.csv is at hand,
whole or with its first 600 rows.
"""

import argparse
import contextlib
import io
import os
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = re.compile(
    r"(?:<!-- quick: (?P<quick>[^\n]*) -->\n)?```(?P<language>python|bash|r)\n(?P<code>(?:(?!```).)*)```\n"
    r"(?:\n```text\n(?P<output>(?:(?!```).)*)```\n)?(?:\n!\[[^\]]*\]\((?P<figure>[^)]*)\)\n)?",
    re.DOTALL,
)


def run_page(page: Path, write: bool) -> None:
    text = page.read_text(encoding="utf-8")
    names: dict[str, Any] = {"__name__": "example"}
    outputs, r_blocks = [], []
    for example in EXAMPLE.finditer(text):
        code = example["code"] if write else shrink(example["code"], example["quick"])
        if example["language"] == "r":
            r_blocks.append(code)
            continue
        if example["language"] == "bash":
            printed = subprocess.run(["bash", "-ec", code], check=True, stdout=subprocess.PIPE, text=True).stdout
        else:
            figure = page.parent / example["figure"] if write and example["figure"] else None
            printed = run_python(compile(code, str(page), "exec"), names, figure)
        if example["output"] is not None:
            outputs.append((example.span("output"), "".join(f"{line.rstrip()}\n" for line in printed.splitlines())))
    if r_blocks:
        run_r("".join(r_blocks))
    if write:
        for (start, stop), printed in reversed(outputs):
            text = text[:start] + printed + text[stop:]
        page.write_text(text, encoding="utf-8")


def shrink(code: str, changes: str | None) -> str:
    for change in changes.split("; ") if changes else []:
        old, new = change.split(" => ")
        if old not in code:
            raise SystemExit(f"A quick comment changes {old!r}, which its block lacks.")
        code = code.replace(old, new)
    return code


def run_python(code: Any, names: dict[str, Any], figure: Path | None) -> str:
    import matplotlib.pyplot as plt

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    if figure:
        figure.parent.mkdir(exist_ok=True)
        plt.gcf().savefig(figure, dpi=100, metadata={"Software": None})
    plt.close("all")
    return printed.getvalue()


def run_r(code: str) -> None:
    if subprocess.run(["Rscript", "-e", "library(knockoff); library(reticulate)"], capture_output=True).returncode:
        print("The R blocks are skipped: they need R's knockoff and reticulate.")
        return
    with tempfile.TemporaryDirectory() as library:
        subprocess.run(["R", "CMD", "INSTALL", "-l", library, ROOT / "R"], check=True, capture_output=True)
        Path("example.R").write_text(f".libPaths(c('{library}', .libPaths()))\n{code}", encoding="utf-8")
        subprocess.run(["Rscript", "example.R"], check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=lambda name: Path(name).resolve())
    parser.add_argument("--write", action="store_true", help="run in full, in build/, where studies are kept")
    options = parser.parse_args()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    os.environ.update(MPLBACKEND="agg", RETICULATE_PYTHON=sys.executable, PATH=path)
    warnings.filterwarnings("error", ".*replications? failed")
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(ROOT / "build" if options.write else scratch):
        for page in options.pages:
            if "dna.csv" in page.read_text(encoding="utf-8") and not Path("dna.csv").exists():
                subprocess.run([sys.executable, ROOT / "scripts" / "demo_data.py", "dna.csv"], check=True)
                lines = Path("dna.csv").read_text().splitlines(keepends=True)
                Path("dna.csv").write_text("".join(lines if options.write else lines[:601]))
            run_page(page, options.write)


if __name__ == "__main__":
    main()
