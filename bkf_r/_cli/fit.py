"""``bkf fit``."""

import argparse

from .._models.fit_ising import fit_ising
from .._output.summary import printable
from .._tables.missing import complete
from .outputs import check_outputs, progress
from .sheet import Sheet


def run(options: argparse.Namespace) -> None:
    check_outputs({"--out": options.out}, [options.file])
    sheet = Sheet(options)
    with sheet.explaining(), progress("Fitting"):
        X = sheet.features(sheet.find([options.response or ""], "--response"), ["binary"])
        done = complete([X], None, sheet.missing_policy([X], None))
        model = fit_ising(done.predictors[0], ebic_gamma=options.ebic_gamma)
    model.save(options.out)
    print(f"Wrote {options.out}: {model}, fitted on {len(done.rows)} rows.")
    for notice in sheet.notices + done.notices:
        print(f"  - {printable(notice)}")
